// Form fields for the query parameters that override what the server detects about a file.

import { html } from "./dom.js";

/** The overrides that every file route takes. */
const COMMON_OVERRIDES = [
  "header",
  "delimiter",
  "decimal",
  "encoding",
  "key_type",
  "key_order",
  "input_format",
  "skip_bad_lines",
];

/**
 * The overrides that take one of a few values. The first is the default, and is not sent. All other
 * overrides take free text.
 * @type {Record<string, string[]>}
 */
const CHOICES = {
  header: ["detect", "true", "false"],
  total_row: ["detect", "true", "false"],
  count: ["false", "true"],
  skip_bad_lines: ["false", "true"],
  decimal: ["detect", "point", "comma"],
  key_type: ["detect", "integer", "string"],
  key_order: ["detect", "number", "address", "text"],
  input_format: ["detect", "text", "list", "json", "json_lines", "oracle_general"],
};

/** @param {string[]} routeOverrides The route's own overrides, which come before the common ones. */
export function overrideFields(routeOverrides) {
  return [...routeOverrides, ...COMMON_OVERRIDES].map(overrideField);
}

/** @param {string} name */
function overrideField(name) {
  if (name in CHOICES) {
    const [defaultChoice, ...otherChoices] = CHOICES[name];
    const options = otherChoices.map((choice) => new Option(choice, choice));
    return html("select", { name }, new Option(defaultChoice, ""), ...options);
  }
  const input = html("input", { name, placeholder: "detect", autocapitalize: "off" });
  if (name === "delimiter") input.setAttribute("list", "delimiters");
  return input;
}
