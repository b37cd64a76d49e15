// Starts Swagger UI at /docs, also where a proxy serves the API under a path.
//
// Swagger UI loads this as a classic script, so the block keeps its names out of the global scope.

{
  const root = new URL("..", document.baseURI).href;
  const specUrl = `${root}openapi.json`;

  /**
   * Swagger UI addresses its calls to the root of the host. This adds the proxy's path.
   * @param {{url: string}} request
   */
  const addProxyPath = (request) => {
    if (request.url === specUrl) return request;
    // The replacement is a function, so that a `$` in the path has no special meaning.
    request.url = request.url.replace(`${location.origin}/`, () => root);
    return request;
  };

  /** @type {(options: object) => void} */
  const startSwaggerUi = Reflect.get(window, "SwaggerUIBundle");
  startSwaggerUi({
    url: specUrl,
    dom_id: "#swagger-ui",
    deepLinking: true,
    validatorUrl: "none",
    requestInterceptor: addProxyPath,
  });
}
