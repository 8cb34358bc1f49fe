import { MortiseError } from '@mortise/orm';

/** A view cannot be found, read or rendered. */
export class ViewError extends MortiseError {
  override name = 'ViewError';

  constructor(
    message: string,
    code:
      'VIEW_NOT_FOUND' | 'VIEW_OUTSIDE_FOLDERS' | 'VIEW_NO_ENGINE' | 'VIEW_UNREADABLE' | 'VIEW_FAILED' | 'VIEW_SETUP',
    options?: ErrorOptions,
  ) {
    super(message, code, options);
  }
}
