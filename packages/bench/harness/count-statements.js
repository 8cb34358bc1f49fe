// Counts statements where they enter the driver, so that every contender is counted alike.

function driverMethods(dialect) {
  if (dialect === 'postgres') return [[require('pg').Client.prototype, 'query']];
  if (dialect === 'mysql') {
    // Pooled and plain connections have this base class in common.
    const base = Object.getPrototypeOf(require('mysql2').Connection.prototype);
    return ['query', 'execute'].map((name) => [base, name]);
  }
  const Database = require('better-sqlite3');
  const database = new Database();
  const statement = Object.getPrototypeOf(database.prepare('SELECT 1'));
  database.close();
  return [[Database.prototype, 'exec'], ...['run', 'get', 'all', 'iterate'].map((name) => [statement, name])];
}

/** Starts counting, and gives the function that stops it and tells the count. */
function countStatements(dialect) {
  let count = 0;
  const originals = driverMethods(dialect).map(([holder, name]) => {
    const original = holder[name];
    holder[name] = function (...args) {
      count++;
      return original.apply(this, args);
    };
    return [holder, name, original];
  });
  return () => {
    for (const [holder, name, original] of originals) holder[name] = original;
    return count;
  };
}

module.exports = { countStatements };
