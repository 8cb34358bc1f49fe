const ts = require('typescript');

/** The declarations of the package that a name refers to. */
function resolver(program) {
  const checker = program.getTypeChecker();
  const isOwn = (node) =>
    !program.isSourceFileDefaultLibrary(node.getSourceFile()) &&
    !node.getSourceFile().fileName.includes('/node_modules/');
  const follow = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
  return {
    exportsOf: (file) =>
      checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file))).map(follow),
    hasDoc: (symbol) => symbol.getDocumentationComment(checker).length > 0,
    lookUp(name) {
      const symbol = checker.getSymbolAtLocation(name);
      const target = symbol && follow(symbol);
      const isType = target && !(target.flags & ts.SymbolFlags.TypeParameter);
      return isType && target.declarations?.some(isOwn) ? target : undefined;
    },
  };
}

/** The name of the type that a node refers to, if it refers to one. */
function referenceIn(node) {
  if (ts.isTypeReferenceNode(node)) return node.typeName;
  if (ts.isExpressionWithTypeArguments(node)) return node.expression;
  return ts.isImportTypeNode(node) ? node.qualifier : undefined;
}

/** Whether what a node names only serves to work out another type. */
function isComputation(node) {
  return (
    ts.isTypeParameterDeclaration(node) ||
    ts.isConditionalTypeNode(node) ||
    ts.isIndexedAccessTypeNode(node) ||
    (ts.isTypeOperatorNode(node) && node.operator === ts.SyntaxKind.KeyOfKeyword) ||
    (ts.isTypeAliasDeclaration(node) && node.typeParameters !== undefined)
  );
}

/**
 * What is wrong with the public surface of these declaration files.
 *
 * A class or interface that a signature names must be exported, since users cannot write it out. That does not hold for
 * an alias, for a base, whose members count as those of its heir, or for what only serves to work out another type.
 */
function problemsOf(files) {
  const options = { module: ts.ModuleKind.Node16, types: [], skipLibCheck: true };
  const { exportsOf, hasDoc, lookUp } = resolver(ts.createProgram(files, options));
  const exported = new Set(files.flatMap(exportsOf));
  const problems = new Set();
  const seen = { signature: new Set(), computation: new Set() };

  function visitSymbol(symbol, place) {
    if (seen[place].has(symbol)) return;
    seen[place].add(symbol);
    for (const declaration of symbol.declarations) visit(declaration, symbol.name, place);
  }

  function visit(node, owner, place) {
    if (node.kind === ts.SyntaxKind.AnyKeyword) problems.add(`${owner} has \`any\` in its type.`);
    const name = referenceIn(node);
    const target = name && lookUp(name);
    const isBase = ts.isExpressionWithTypeArguments(node);
    if (target) {
      const isNamed =
        place === 'signature' && !isBase && target.flags & (ts.SymbolFlags.Class | ts.SymbolFlags.Interface);
      if (isNamed && !exported.has(target)) problems.add(`${owner} names ${target.name}, which is not exported.`);
      else visitSymbol(target, place);
    }
    const computes = isBase || (target && !exported.has(target)) || isComputation(node);
    ts.forEachChild(node, (child) => visit(child, owner, computes ? 'computation' : place));
  }

  const names = new Set();
  for (const symbol of exported) {
    if (!hasDoc(symbol)) problems.add(`${symbol.name} has no TSDoc.`);
    if (names.has(symbol.name)) problems.add(`Two exports are named ${symbol.name}.`);
    names.add(symbol.name);
    visitSymbol(symbol, 'signature');
  }
  return [...problems];
}

module.exports = { problemsOf };
