export { describeEachDatabase, describeEachDialect, describeEachServer, describeTarget } from './describe-each';
export { sharedData } from './shared-data';
export { serverTarget } from './target';
export type { Target, TestDatabase, TestOrm } from './target';
