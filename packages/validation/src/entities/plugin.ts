import type { EntityMetadata, Plugin, ValidationIssue } from '@mortise/orm';
import { NO_LIMITS } from '../engine/input';
import type { ValidatorOptions } from '../types';
import { Validator } from '../validator';
import { compileFlushCheck } from './flush-check';

/**
 * A plugin for `connect()` that holds new and changed entities to their `@Validate` rules in every flush.
 * All that is wrong is reported in one `ValidationError`, before anything is written.
 */
export function validationPlugin(options: ValidatorOptions = {}): Plugin {
  const { extensions = true } = options;
  const validator = new Validator({
    ...options,
    limits: { ...NO_LIMITS, ...options.limits },
    strategy: 'all',
    // An entity is written as it is, so it must be valid as it is.
    defaults: false,
    emptyArrayAsObject: false,
    extensions: extensions && { ...(extensions === true ? {} : extensions), $pragma: false },
  });
  const checks = new WeakMap<EntityMetadata, (entity: object) => ValidationIssue[]>();

  return {
    name: 'validation',
    validate: ({ changes }) =>
      changes.flatMap(({ action, entity, metadata }) => {
        if (action === 'delete') return [];
        let check = checks.get(metadata);
        if (!check) checks.set(metadata, (check = compileFlushCheck(metadata, validator)));
        return check(entity);
      }),
  };
}
