// A button that copies text.

import { button } from "./dom.js";

/** How long the button shows the outcome before its label returns. */
const CONFIRMATION_MS = 2500;

/**
 * Browsers offer the clipboard only over HTTPS and on localhost. Elsewhere, the fallback applies.
 * @param {object} options
 * @param {string} options.label
 * @param {() => string} options.getText
 * @param {string} options.fallbackLabel What the button says in place of "Copied".
 * @param {() => void} [options.fallback] What it does in place of copying.
 */
export function copyButton({ label, getText, fallbackLabel, fallback }) {
  const control = button(label, async () => {
    try {
      await navigator.clipboard.writeText(getText());
      control.textContent = "Copied";
    } catch {
      fallback?.();
      control.textContent = fallbackLabel;
    }
    setTimeout(() => (control.textContent = label), CONFIRMATION_MS);
  });
  return control;
}
