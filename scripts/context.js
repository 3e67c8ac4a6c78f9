// Makes context/, the guides that the package carries for coding assistants, from the docs.
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { stringify } from 'yaml';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

/** A page's title is its heading, and its description the paragraph that follows. */
function describe(path) {
  const page = readFileSync(`context/${path}`, 'utf8').replaceAll('\r\n', '\n');
  const [, title, paragraph] = /^# (.+)\n\n([^#|\n][\s\S]*?)(?:\n\n|$)/.exec(page) ?? [];
  if (!title) throw new Error(`docs/${path} must start with a heading and a paragraph.`);
  const description = paragraph.replace(/\[([^\]]+)\]\([^)]+\)/g, '$1').replace(/\s+/g, ' ');
  return { path, title, description: description.trim() };
}

rmSync('context', { recursive: true, force: true });
cpSync('docs', 'context', { recursive: true });
const pages = readdirSync('context').filter((name) => name.endsWith('.md'));
const { description } = JSON.parse(readFileSync('package.json', 'utf8'));
writeFileSync('context/index.yaml', stringify({ description, files: pages.sort().map(describe) }));
