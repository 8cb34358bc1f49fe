import type { Members } from '../json';
import { inEnglish, spellValues } from './english';

/** Words a violation in one language, or returns `undefined` when it has no words for it. */
export type Wording = (keyword: string, pointer: string, params: Members) => string | undefined;

type Localize = (errors: { keyword: string; params: Members; message?: string }[]) => void;

let languages: Map<string, Localize> | undefined;

/** The languages of ajv-i18n by lower-case tag. Most programs need only English, so they are loaded on demand. */
function translations(): Map<string, Localize> {
  languages ??= new Map(
    Object.entries(require('ajv-i18n') as Record<string, Localize>).map(([tag, localize]) => [
      tag.toLowerCase(),
      localize,
    ]),
  );
  return languages;
}

const ALIASES = new Map([
  ['pt', 'pt-br'],
  ['no', 'nb'],
  ['zh-hant', 'zh-tw'],
  ['zh-hk', 'zh-tw'],
]);

/** Keywords that ajv-i18n lacks, or words wrongly in some language. */
const SAME_AS: Record<string, string> = {
  false: 'false schema',
  items: 'maxItems',
  additionalItems: 'maxItems',
  unevaluatedItems: 'maxItems',
};

/** What ajv-i18n's sentence leaves unsaid. */
function detailOf(keyword: string, params: Members): string {
  if (keyword === 'const') return spellValues([params.allowedValue])[0];
  if (keyword === 'enum' || keyword === 'anyOf' || keyword === 'oneOf') {
    return [...((params.type ?? []) as string[]), ...spellValues((params.allowedValues ?? []) as unknown[])].join(', ');
  }
  if (keyword === 'contains') return `${params.minContains}–${params.maxContains ?? '∞'}`;
  const detail = params.additionalProperty ?? params.unevaluatedProperty ?? params.propertyName ?? params.filter;
  return String(detail ?? params.mediaType ?? '').slice(0, 200);
}

function wordingOf(localize: Localize): Wording {
  return (keyword, _pointer, params) => {
    // These have no translation, and only the English sentence names the limit.
    if (/^(column|max(Depth|Values|Characters|PathLength|References))$/.test(keyword)) return undefined;
    const error = {
      keyword: SAME_AS[keyword] ?? keyword,
      params: { ...params, type: (params.type as string[] | undefined)?.join(', ') },
      message: '',
    };
    localize([error]);
    const detail = detailOf(keyword, params);
    return `${error.message[0].toUpperCase()}${error.message.slice(1)}${detail && `: ${detail}`}.`;
  };
}

/** The built-in wording for a lower-case language tag, if there is one. */
export function builtInWording(tag: string): Wording | undefined {
  if (/^en(-|$)/.test(tag)) return tag === 'en' ? inEnglish : undefined;
  const localize = translations().get(ALIASES.get(tag) ?? tag);
  return localize && wordingOf(localize);
}
