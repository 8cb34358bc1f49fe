export type { EntityQuery, SubqueryStart } from './entity-query';
export type {
  DeleteOptions,
  FindBySqlOptions,
  FindOptions,
  LockOption,
  OrderBy,
  Selected,
  UpdateValues,
  UpsertData,
  UpsertOptions,
  Where,
} from './types';
