/** One `name=value` of a query or a form, as typed. Without a `=`, the value is undefined. */
export interface FormField {
  readonly name: string;
  readonly value: string | undefined;
  /** Where the field ends in the text. */
  readonly end: number;
}

export const FORM_TYPE = 'application/x-www-form-urlencoded';

export function formFields(text: string): FormField[] {
  let end = -1;
  return text.split('&').map((pair) => {
    end += pair.length + 1;
    const equals = pair.indexOf('=');
    return equals === -1
      ? { name: pair, value: undefined, end }
      : { name: pair.slice(0, equals), value: pair.slice(equals + 1), end };
  });
}

/** Gives one character per byte. Unlike `decodeURIComponent`, it takes any bytes and stray `%`. */
export function percentDecode(text: string): string {
  if (!text.includes('%')) return text;
  return text.replace(/%([0-9a-f]{2})/gi, (_, hex) =>
    String.fromCharCode(Number.parseInt(hex, 16)),
  );
}

export function formDecode(text: string): string {
  return percentDecode(text.includes('+') ? text.replaceAll('+', ' ') : text);
}
