// Formats numbers, keys and the server's account of a file for people to read.

/** @import { Input, Key } from "./types.js" */

const GROUPED = new Intl.NumberFormat("en", { maximumFractionDigits: 3 });
const COMPACT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

/** From here up, a number is too long to read, and is written with an exponent. */
const HUGE = 1e15;
/** Below this, four decimals would show too little of a probability, so it gets an exponent too. */
const TINY = 0.001;

/**
 * 1234.5678 becomes "1,234.568".
 * @param {number} value
 */
export function formatNumber(value) {
  return value < HUGE ? GROUPED.format(value) : value.toExponential(2);
}

/**
 * 1234.5678 becomes "1.23K".
 * @param {number} value
 */
export function formatCompact(value) {
  return value < HUGE ? COMPACT.format(value) : value.toExponential(1);
}

/**
 * 1/6 becomes "0.1667", and 1/6000 becomes "1.7e-4".
 * @param {number} value
 */
export function formatProbability(value) {
  if (value > 0 && value < TINY) return value.toExponential(1);
  // Converting back to a number drops trailing zeros.
  return String(Number(value.toFixed(4)));
}

/**
 * 2/11 becomes "18.2%", and 1/300 becomes "0.33%", as in the server's drawings.
 * @param {number} fraction
 */
export function formatPercent(fraction) {
  const percent = 100 * fraction;
  if (percent > 0 && percent < 0.01) return "<0.01%";
  return `${Number(percent.toFixed(percent < 1 ? 2 : 1))}%`;
}

/**
 * A number with its noun: "1 key", "2,000 keys".
 * @param {number} value
 * @param {string} noun
 */
export function formatCount(value, noun) {
  return `${formatNumber(value)} ${noun}${value === 1 ? "" : "s"}`;
}

/**
 * Joins words as a sentence does: "a, b and c".
 * @param {string[]} words There are at least two.
 * @param {"and" | "or"} conjunction
 */
export function formatList(words, conjunction) {
  return `${words.slice(0, -1).join(", ")} ${conjunction} ${words.at(-1)}`;
}

/**
 * @param {Key} key
 * @param {number} maxLength In code points, including the ellipsis that ends a longer key.
 */
export function shorten(key, maxLength) {
  const characters = [...String(key)];
  if (characters.length <= maxLength) return String(key);
  return `${characters.slice(0, maxLength - 1).join("")}…`;
}

/**
 * Says how the server read a file, so that the user can notice a wrong guess.
 * @param {Input} input
 */
export function describeInput(input) {
  /** @type {string[]} */
  const facts = [];
  /** @type {(role: string, column?: number, name?: string) => void} */
  const addColumn = (role, column, name) => {
    if (column === undefined) return;
    facts.push(name ? `${role} in column ${column} (${name})` : `${role} in column ${column}`);
  };

  if (input.compression) facts.push(input.compression);
  if (input.encoding !== "utf-8") facts.push(input.encoding);
  if (input.input_format === "matrix") {
    facts.push("a matrix, with a row for each source and a column for each destination");
  } else if (input.input_format === "text") {
    facts.push(input.delimiter === "none" ? "one value per line" : `${input.delimiter}-separated`);
    facts.push(input.header ? "a header" : "no header");
  } else {
    facts.push(input.input_format.replace("_", " "));
  }

  addColumn(`${input.key_type} keys`, input.key_column, input.key_name);
  if (input.key_type === "string" && input.key_order !== "text") {
    facts.push(`ordered by ${input.key_order}`);
  }
  addColumn("weights", input.weight_column, input.weight_name);
  addColumn("gaps", input.gap_column, input.gap_name);
  addColumn("sources", input.from_column, input.from_name);
  addColumn("destinations", input.to_column, input.to_name);
  if (input.decimal === "comma") facts.push("decimal commas");

  const skipped = skippedLines(input);
  if (skipped > 0) facts.push(`${formatCount(skipped, "line")} skipped`);
  if (input.total_line) facts.push(`the total on line ${input.total_line} skipped`);
  return `Read ${formatCount(input.rows, "row")}: ${facts.join(", ")}.`;
}

/** @param {Input} input */
function skippedLines(input) {
  return (
    input.title_lines +
    input.comment_lines +
    input.empty_lines +
    input.repeated_headers +
    input.frame_lines +
    input.bad_lines
  );
}
