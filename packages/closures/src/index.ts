export { closure } from './closure';
export { ClosureError, type ClosureErrorCode, SecurityError } from './errors';
export { type ClosureReflection, reflect } from './reflect';
export { ClosureSerializer, type ClosureSerializerOptions, type Serialized } from './serializer';
export { isSerialized } from './signing/envelope';
export type { Signer } from './signing/signer';
export { closureType, type StoredClosure } from './stored-closure';
export type { ValuePlugin } from './values/registry';
