import { _, type CodeKeywordDefinition } from 'ajv';
import { report, use } from '../engine/codegen';
import { verdictOf, type Settings } from '../engine/settings';
import { decodeBase64 } from '../json';

/** `contentMediaType`, for the media types that have a check. For any other it stays a mere annotation. */
export function contentMediaType(mediaTypes: Settings['mediaTypes']): CodeKeywordDefinition {
  return {
    keyword: 'contentMediaType',
    type: 'string',
    schemaType: 'string',
    code(cxt) {
      const mediaType = cxt.schema as string;
      if (!Object.hasOwn(mediaTypes, mediaType)) return;
      const encoding = cxt.parentSchema.contentEncoding as string | undefined;
      if (encoding !== undefined && encoding.toLowerCase() !== 'base64') {
        throw new Error(`contentEncoding "${encoding}" is not supported; only base64 is`);
      }
      const accepts = (text: string): boolean => {
        const bytes = encoding ? decodeBase64(text) : Buffer.from(text);
        return !!bytes && verdictOf(mediaTypes[mediaType](bytes.toString(), bytes), `media type "${mediaType}"`);
      };
      cxt.gen.if(_`!${use(cxt, accepts)}(${cxt.data})`, () =>
        report(cxt, 'contentMediaType', _`{mediaType: ${mediaType}}`),
      );
    },
  };
}
