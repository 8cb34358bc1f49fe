const fs = require('node:fs');
const { marked } = require('marked');
const { checkout } = require('./outside');

/** The tokens of a page of the checkout, at every depth. A code block also has the `line` of its fence. */
function readPage(name) {
  const source = fs.readFileSync(checkout.path(name), 'utf8');
  const lines = source.split('\n');
  const tokens = [];
  let line = 0;
  marked.walkTokens(marked.lexer(source), (token) => {
    if (token.type === 'code' && token.lang) {
      line = lines.findIndex((text, index) => index >= line && text.trim() === '```' + token.lang) + 1;
    }
    tokens.push({ ...token, line });
  });
  return tokens;
}

module.exports = { readPage };
