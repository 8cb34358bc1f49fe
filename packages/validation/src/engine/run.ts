import type { ErrorObject } from 'ajv';
import type { SchemaEnv } from 'ajv/dist/compile';
import { childPointer, isObject, member, setMember, type Members } from '../json';
import { LimitPassed } from './input';

/** A violation as Ajv reports it. A failed `anyOf` or `oneOf` has its nearest branch's faults in `params.closest`. */
export type Fault = Pick<ErrorObject<string, Members>, 'keyword' | 'instancePath' | 'params'>;

/** Where a value is, as Ajv's compiled functions tell each other. */
export interface Place {
  instancePath: string;
  parentData: object;
  parentDataProperty: string | number;
}

/** A function that Ajv compiled, or one that stands in for it. */
export interface Check {
  (this: Run, data: unknown, place: Place): boolean;
  errors?: Fault[] | null;
  evaluated?: { props?: Members | true; items?: number | true };
}

/** The function that Ajv compiled for a schema. */
export function checkOf(env: SchemaEnv): Check {
  return env.validate as unknown as Check;
}

/** The value that a fault is about. Ajv reports a missing or unwanted property at the object that holds it. */
export function faultPointer({ instancePath, params }: Fault): string {
  if (typeof params.pointer === 'string') return params.pointer;
  const key = params.missingProperty ?? params.additionalProperty ?? params.unevaluatedProperty ?? params.propertyName;
  return typeof key === 'string' ? childPointer(instancePath, key) : instancePath;
}

/**
 * Why a subschema is tried. A `branch` may become the answer, so it fills defaults and is relaxed for drafts.
 * A `test` (`if`, `not`, `contains`) only asks a question, and a `name` test asks it of a property name.
 */
export type Purpose = 'branch' | 'test' | 'name';

interface Edit {
  readonly container: object;
  readonly key: string | number;
  readonly before: unknown;
  readonly after: unknown;
}

/** Whether an edit filled a missing property. Any other converted a value. */
export function isDefault(edit: Edit): boolean {
  return edit.before === undefined;
}

/** What came of trying a subschema. Its edits are undone, and `Run.keep` makes them again. */
export interface Outcome {
  readonly faults: Fault[] | null;
  readonly edits: readonly Edit[];
  /** It passed without a violation being ignored or an array being read as an object. */
  readonly isExact: boolean;
}

/** Whether a violation of `keyword` by `value` is ignored. */
export type Relaxation = (run: Run, keyword: string, value: unknown, pointer: string) => boolean;

type Saved = Pick<Run, 'stop' | 'purpose' | 'relaxation' | 'allowances'> & { readonly mark: number };

/** How many faults a branch needs to show for the nearest one to stand out. */
const FAULTS_TO_COMPARE = 20;

/** The state of one pass over one input. Compiled code reaches it as `this`. */
export class Run {
  /** The number of faults at which the running function skips its remaining keywords. */
  stop: number;
  purpose: Purpose = 'branch';
  /** Set while a `$limitValidation` is in force. */
  relaxation: Relaxation | undefined;
  /** How often the data was given the benefit of the doubt. */
  allowances = 0;
  /** Holds the data that pointers are resolved in: the input, or what a `$map` made. */
  root: { value: unknown } = { value: undefined };
  /** What each `$dynamicAnchor` stands for: its outermost schema among the resources that led here. */
  anchors: ReadonlyMap<string, SchemaEnv> = new Map();
  readonly edits: Edit[] = [];
  references = 0;

  constructor(
    readonly globals: Readonly<Members>,
    private readonly maxReferences: number,
    private readonly maxFaults: number,
    /** Whether the pass is to explain what is wrong, rather than just find out whether anything is. */
    readonly isThorough: boolean,
  ) {
    this.stop = maxFaults;
  }

  /** Validates `root.value` as a document of its own. */
  enter(check: Check, root: { value: unknown }): Fault[] {
    const outer = this.root;
    this.root = root;
    const valid = check.call(this, root.value, { instancePath: '', parentData: root, parentDataProperty: 'value' });
    this.root = outer;
    return valid ? [] : takeFaults(check);
  }

  /** Whether a value matches a schema. Leaves no trace. */
  matches(check: Check, value: unknown, instancePath: string): boolean {
    const saved = this.begin('test');
    const valid = check.call(this, value, { instancePath, parentData: { value }, parentDataProperty: 'value' });
    this.end(saved, null);
    return valid;
  }

  begin(purpose: Purpose): Saved {
    const { stop, relaxation, allowances } = this;
    const saved = { stop, relaxation, allowances, purpose: this.purpose, mark: this.edits.length };
    if (purpose !== 'branch') {
      if (this.purpose !== 'name') this.purpose = purpose;
      this.relaxation = undefined;
    }
    this.stop = this.isThorough && this.purpose === 'branch' ? Math.max(this.maxFaults, FAULTS_TO_COMPARE) : 1;
    return saved;
  }

  end(saved: Saved, faults: Fault[] | null): Outcome {
    const edits = this.edits.splice(saved.mark);
    for (let i = edits.length - 1; i >= 0; i--) {
      const { container, key, before } = edits[i];
      if (isDefault(edits[i])) delete (container as Members)[key];
      else setMember(container, key, before);
    }
    const isExact = faults === null && this.allowances === saved.allowances;
    this.stop = saved.stop;
    this.purpose = saved.purpose;
    this.relaxation = saved.relaxation;
    this.allowances = saved.allowances;
    return { faults, edits, isExact };
  }

  keep(outcome: Outcome): void {
    for (const { container, key, after } of outcome.edits) this.write(container, key, after);
    if (!outcome.isExact) this.allowances++;
  }

  /** Changes the copy of the data in a way that can be undone. Returns the value. */
  write(container: object, key: string | number, after: unknown): unknown {
    // Anything else was not copied, and belongs to the caller.
    if (Array.isArray(container) || isObject(container)) {
      this.edits.push({ container, key, before: member(container, key), after });
      setMember(container, key, after);
    }
    return after;
  }

  /** Whether a violation is to be ignored because the data is a draft. */
  ignores(keyword: string, value: unknown, pointer: string): boolean {
    if (!this.relaxation?.(this, keyword, value, pointer)) return false;
    this.allowances++;
    return true;
  }

  /** Recursive unions can take exponential time on small input, so the work is bounded as well as the size. */
  countReference(): void {
    if (++this.references > this.maxReferences) throw new LimitPassed('maxReferences');
  }
}

/** The faults of a check's last call. They are taken off it, so that a cached check holds on to no input. */
export function takeFaults(check: Check): Fault[] {
  const faults = check.errors ?? [];
  check.errors = null;
  return faults;
}
