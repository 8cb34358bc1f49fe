import { faultPointer, type Fault } from '../engine/run';
import { JsonSchemaError } from '../errors';
import { member, type Members } from '../json';
import type { Messages, ValidatorOptions, Violation } from '../types';
import { builtInWording, type Wording } from './built-in';
import { fieldName, inEnglish, spellValues } from './english';

const LONGEST_HEADER = 1000;

/** The tags of an `Accept-Language` header, or of a single tag, in lower case and most wanted first. */
function wantedTags(header: string): string[] {
  return header
    .slice(0, LONGEST_HEADER)
    .split(',')
    .map((range) => {
      const [tag, weight = 'q=1'] = range.split(';').map((part) => part.trim());
      return { tag: normalizeTag(tag), weight: Number(weight.replace(/^q\s*=/i, '')) };
    })
    .filter(({ weight }) => weight > 0)
    .sort((a, b) => b.weight - a.weight)
    .map(({ tag }) => tag);
}

function normalizeTag(tag: string): string {
  return tag.toLowerCase().replaceAll('_', '-');
}

/** A tag and the ever broader ones it falls back to: `zh-hant-hk`, `zh-hant`, `zh`. */
function withParents(tag: string): string[] {
  const parts = tag.split('-', 8);
  return parts.map((_part, i) => parts.slice(0, parts.length - i).join('-'));
}

function fill(template: string, pointer: string, params: Members): string {
  const values = 'allowedValue' in params ? [params.allowedValue] : (params.allowedValues as unknown[] | undefined);
  const known = { ...params, pointer, field: fieldName(pointer), allowed: values && spellValues(values) };
  return template.replace(/\{(\w+)\}/g, (placeholder, name: string) => {
    const value = member(known, name);
    return value === undefined ? placeholder : [value].flat().join(', ');
  });
}

function ownWording(messages: Messages): Wording {
  // Translation tools write an empty string for what is not translated yet.
  const templateFor = (key: string): string | undefined =>
    (member(messages, key) as string | undefined)?.trim() || undefined;
  return (keyword, pointer, params) => {
    const name = params.filter ?? params.format;
    const specific = name === undefined ? undefined : templateFor(`${keyword}.${name}`);
    const template = specific ?? (params.message ? undefined : templateFor(keyword));
    return template === undefined ? undefined : fill(template, pointer, params);
  };
}

/** Chooses a language and words faults in it. */
export class Locales {
  private readonly own = new Map<string, Wording>();
  private readonly fallback: string;

  constructor(private readonly options: Pick<ValidatorOptions, 'locale' | 'messages' | 'translate'>) {
    for (const [tag, messages] of Object.entries(options.messages ?? {}))
      this.own.set(normalizeTag(tag), ownWording(messages));
    const fallback = this.match(options.locale ?? 'en');
    // A translator may speak any language.
    if (!fallback && !options.translate) {
      throw new JsonSchemaError(
        `There are no messages for the locale "${options.locale}". Add them in the option messages.`,
        'VALIDATOR_OPTIONS',
      );
    }
    this.fallback = fallback ?? normalizeTag(options.locale!);
  }

  /** The tag of the best language there are messages for. */
  choose(wanted: string | null | undefined): string {
    const tag = (wanted && this.match(wanted)) || this.fallback;
    return tag.replace(/-(\w+)/g, (_match, part: string) =>
      part.length === 4 ? `-${part[0].toUpperCase()}${part.slice(1)}` : `-${part.toUpperCase()}`,
    );
  }

  /** Words faults, up to `most` different ones. */
  present(faults: readonly Fault[], wanted: string | null | undefined, most: number): Violation[] {
    const locale = this.choose(wanted);
    const tags = [...withParents(normalizeTag(locale)), ...withParents(this.fallback)];
    const violations = new Map<string, Violation>();
    for (const fault of faults) {
      if (violations.size >= most) break;
      const { keyword } = fault;
      const { closest, pointer: traced, ...params } = fault.params;
      const pointer = faultPointer(fault);
      const standard = this.word(tags, keyword, pointer, fault.params);
      const message = this.options.translate?.({ keyword, pointer, message: standard, params }, locale) ?? standard;
      violations.set(`${keyword}\0${pointer}\0${message}`, { keyword, pointer, message });
    }
    return [...violations.values()];
  }

  private match(wanted: string): string | undefined {
    return wantedTags(wanted)
      .flatMap(withParents)
      .find((tag) => this.own.has(tag) || builtInWording(tag));
  }

  private word(tags: readonly string[], keyword: string, pointer: string, params: Members): string {
    // A filter's own message says more than any built-in one.
    const given = params.message as string | undefined;
    for (const tag of tags) {
      const message =
        this.own.get(tag)?.(keyword, pointer, params) ??
        (given ? undefined : builtInWording(tag)?.(keyword, pointer, params));
      if (message !== undefined) return message;
    }
    return given ?? inEnglish(keyword, pointer, params);
  }
}
