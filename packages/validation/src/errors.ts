import { MortiseError } from '@mortise/orm';

/** A schema, a locale file or an option cannot be used. Data that breaks a schema is never an exception. */
export class JsonSchemaError extends MortiseError {
  override name = 'JsonSchemaError';

  constructor(
    message: string,
    code: 'SCHEMA_INVALID' | 'SCHEMA_NOT_FOUND' | 'SCHEMA_FILE' | 'VALIDATOR_OPTIONS' = 'SCHEMA_INVALID',
    options?: ErrorOptions,
  ) {
    super(message, code, options);
  }
}
