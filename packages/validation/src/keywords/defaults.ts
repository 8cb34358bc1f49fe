import { _, type CodeKeywordDefinition } from 'ajv';
import { attempt, use } from '../engine/codegen';
import { copyInput } from '../engine/input';
import { INTERNAL } from '../engine/prepare';
import { isObject, type Members } from '../json';

/** Fills missing properties. A default that breaks its own schema is left out: the sender is not at fault for it. */
export const defaults: CodeKeywordDefinition = {
  keyword: INTERNAL.defaults,
  code(cxt) {
    const { gen, data } = cxt;
    const properties = cxt.parentSchema.properties as Record<string, Members>;
    gen.if(_`this.purpose === "branch" && ${use(cxt, isObject)}(${data})`, () => {
      for (const name of cxt.schema as string[]) {
        const fresh = use(cxt, () => copyInput(properties[name].default));
        gen.if(_`!Object.hasOwn(${data}, ${name})`, () => {
          const valid = gen.name('valid');
          const outcome = attempt(cxt, 'branch', () => {
            gen.code(_`this.write(${data}, ${name}, ${fresh}())`);
            cxt.subschema({ keyword: 'properties', schemaProp: name, dataProp: name, compositeRule: true }, valid);
          });
          gen.if(valid, _`this.keep(${outcome})`);
        });
      }
    });
  },
};
