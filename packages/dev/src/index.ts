export {
  describeEachDatabase,
  describeEachDialect,
  describeEachServer,
  describeEachSqliteDriver,
  describeTarget,
} from './describe-each';
export { sharedData } from './shared-data';
export { serverTarget } from './target';
export type { Target, TestDatabase, TestOrm } from './target';
export { startProxy } from './proxy';
export type { FaultProxy } from './proxy';
export { killOtherSessions, otherSessions, until } from './sessions';
