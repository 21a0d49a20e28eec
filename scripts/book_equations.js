// An mdBook preprocessor that typesets $...$ and $$...$$ with KaTeX, so that the pages need no script to show them.
// Bad TeX fails the build. scripts/book.sh sets $KATEX to the folder of KaTeX's files.
"use strict";

// mdBook first asks whether its renderer is supported.
if (process.argv[2] === "supports") process.exit(0);

const katex = require(`${process.env.KATEX}/katex.min.js`);

// Fenced blocks, code spans and \$ are matched only to be passed over. The last choice is a dollar without its partner.
const PIECES = /^```[^]*?^```|`[^`]*`|\\\$|\$\$(?<display>[^$]+)\$\$|\$(?<inline>[^$\n]+)\$|(?<stray>\$)/gm;

// Markdown reads the text between HTML tags, so signs that mean something to it are written as numbers.
const asNumbers = (text, signs) => text.replace(signs, (sign) => `&#${sign.charCodeAt(0)};`);

function typeset(tex, displayMode) {
  const html = katex.renderToString(tex, { displayMode, output: "html", strict: "error" }).replaceAll("\n", " ");
  const inert = html.replace(/>[^<]+/g, (text) => asNumbers(text, /[\\`*_[\]|~]/g));
  const label = asNumbers(tex.trim().replaceAll("\n", " "), /["&<>|\\]/g);
  return `<span role="math" aria-label="${label}">${inert}</span>`;
}

function convert(chapter) {
  const converted = chapter.content.replace(PIECES, (piece, display, inline, stray, offset) => {
    try {
      if (stray) throw new Error("this $ is not closed on its line; write \\$ for the sign itself");
      return display || inline ? typeset(display ?? inline, Boolean(display)) : piece;
    } catch (error) {
      console.error(`docs/${chapter.path}:${chapter.content.slice(0, offset).split("\n").length}: ${error.message}`);
      process.exitCode = 1;
      return piece;
    }
  });
  if (converted !== chapter.content) {
    chapter.content = `<link rel="stylesheet" href="katex/katex.min.css">\n\n${converted}`;
  }
}

const chapters = (items) => items.flatMap(({ Chapter: own }) => (own ? [own, ...chapters(own.sub_items)] : []));

const [, book] = JSON.parse(require("fs").readFileSync(0, "utf8"));
chapters(book.items).forEach(convert);
process.stdout.write(JSON.stringify(book));
