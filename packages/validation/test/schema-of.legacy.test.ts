// The same tests, compiled with legacy decorators.
import './schema-of.test';
