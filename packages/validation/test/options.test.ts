import { memoryLoader, Validator } from 'mortise-orm/validation';
import { refusal } from './helpers';

describe('an option that would be ignored or misread', () => {
  test.each([
    [{ allErrors: true }, 'no option "allErrors"'],
    [{ loaders: memoryLoader({}) }, 'loaders must be a list'],
    [{ loaders: ['schemas'] }, 'loaders.0 must be a function'],
    [{ filters: { equals: true } }, 'filters.equals must be a function'],
    [{ mediaTypes: { 'text/csv': /,/ } }, 'mediaTypes.text/csv must be a function'],
    [{ formats: { even: { validate: () => false } } }, 'formats.even must be a function or a RegExp'],
  ])('is refused by the constructor: %j', (options, message) => {
    expect(() => new Validator(options as never)).toThrow(refusal('VALIDATOR_OPTIONS', message));
  });

  test.each([
    [{ maxError: 3 }, 'Use maxErrors'],
    [{ extensions: false }, 'Give it to new Validator()'],
  ])('is refused by a call: %j', (options, message) => {
    expect(() => new Validator().validate(1, true, options as never)).toThrow(refusal('VALIDATOR_OPTIONS', message));
  });
});
