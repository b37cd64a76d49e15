// JSON that keeps 64-bit integers exact, as bigints. `JSON.parse` would round those past 2^53.

/** A quick test for an integer that may be past 2^53, which has 16 digits. */
const LONG_INTEGER = /[:,[]-?\d{16,}[,\]}]/;
/** Strings are matched too, so that digits inside them are not taken for numbers. */
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const INTEGER = /^-?\d+$/;

/**
 * Rewrites each large integer as `{"bigint":"…"}`, parses the result, and then replaces those
 * objects with bigints.
 * @param {string} text JSON without spaces, as the server writes it.
 * @returns {any}
 */
export function parse(text) {
  if (!LONG_INTEGER.test(text)) return JSON.parse(text);
  const wrapped = text.replace(STRING_OR_NUMBER, (token) => {
    const wouldBeRounded = INTEGER.test(token) && !Number.isSafeInteger(Number(token));
    return wouldBeRounded ? `{"bigint":"${token}"}` : token;
  });
  return JSON.parse(wrapped, (_, value) => (value?.bigint ? BigInt(value.bigint) : value));
}

/**
 * Like `JSON.stringify`, but writes a bigint as an integer. Field names are not escaped, since they
 * are all the API's own.
 * @param {unknown} value
 * @returns {string}
 */
export function stringify(value) {
  if (typeof value === "bigint") return String(value);
  if (Array.isArray(value)) return `[${value.map(stringify).join(",")}]`;
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const fields = Object.entries(value).filter(([, field]) => field !== undefined);
  return `{${fields.map(([name, field]) => `"${name}":${stringify(field)}`).join(",")}}`;
}
