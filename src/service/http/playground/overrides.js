// Form fields for the query parameters that override what the server detects about a file.

import { html } from "./dom.js";
import { addOptions } from "./form.js";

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

/**
 * @param {string[]} routeOverrides The route's own overrides, which come before the common ones.
 * @param {string[]} routeFormats The values of `input_format` that only this route takes.
 */
export function overrideFields(routeOverrides, routeFormats) {
  /** @type {typeof CHOICES} */
  const choices = { ...CHOICES, input_format: [...CHOICES.input_format, ...routeFormats] };
  return [...routeOverrides, ...COMMON_OVERRIDES].map((name) => overrideField(name, choices[name]));
}

/**
 * @param {string} name
 * @param {string[] | undefined} choices
 */
function overrideField(name, choices) {
  if (choices) {
    const [defaultChoice, ...otherChoices] = choices;
    const select = html("select", { name }, new Option(defaultChoice, ""));
    addOptions(select, otherChoices);
    return select;
  }
  const input = html("input", { name, placeholder: "detect", autocapitalize: "off" });
  if (name === "delimiter") input.setAttribute("list", "delimiters");
  return input;
}
