export type { EntityQuery, SubqueryStart } from './entity-query';
export type {
  DeleteOptions,
  FindBySqlOptions,
  FindOptions,
  LockOption,
  OrderBy,
  UpdateValues,
  UpsertData,
  UpsertOptions,
  Where,
} from './types';
