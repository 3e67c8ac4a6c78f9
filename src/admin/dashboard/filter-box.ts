import { h } from './dom.js';

/** A search field from which Enter or the down arrow leads on to `list`. */
export function filterBox(label: string, list: HTMLElement, onInput: () => void): HTMLInputElement {
  const input = h('input', {
    type: 'search',
    class: 'filter',
    'aria-label': label,
    'aria-keyshortcuts': '/',
    placeholder: 'Filter by URL, method or status',
    maxlength: '2000',
    spellcheck: 'false',
    autocomplete: 'off',
  });
  input.addEventListener('input', onInput);
  input.addEventListener('keydown', (event) => {
    if (event.isComposing || (event.key !== 'ArrowDown' && event.key !== 'Enter')) return;
    event.preventDefault();
    list.focus();
    list.dispatchEvent(new KeyboardEvent('keydown', { key: 'Home' }));
  });
  return input;
}
