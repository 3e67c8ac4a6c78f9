import { UsageError } from '../errors.js';
import { splitUri } from '../exchange/uri.js';

/** The URL without its last slash, ready for a path to follow. `name` is how the user gave it. */
export function parseBaseUrl(url: string, name: string): string {
  const parts = splitUri(url);
  if (parts?.scheme.startsWith('http') && !/[?#\s]/.test(url)) return url.replace(/\/+$/, '');
  // The value is not repeated, since it may hold a password.
  throw new UsageError(
    `${name} must be an http or https URL with no query, such as http://localhost:8080.`,
  );
}

/** For formats that may keep only the path of a request. */
export function absoluteUrl(
  target: string,
  file: { readonly path: string; readonly baseUrl: string | undefined },
): string {
  if (/^\w+:\/\//.test(target)) return target;
  if (file.baseUrl !== undefined) return file.baseUrl + target.replace(/^\/?/, '/');
  throw new UsageError(
    `${file.path} has requests with no host. Give one with --base-url, such as --base-url https://api.example.com.`,
  );
}
