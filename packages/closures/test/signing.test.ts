import { createHmac, generateKeyPairSync, sign, verify } from 'node:crypto';
import { inspect } from 'node:util';
import fc from 'fast-check';
import { MortiseError } from 'mortise-orm';
import { closure, ClosureSerializer, isSerialized, SecurityError } from 'mortise-orm/closures';
import { secret, serializer } from './support';

const factor = 3;
const triple = closure((n: number) => n * factor, { factor });
const text = serializer().serialize(triple);
const unsigned = new ClosureSerializer({ unsigned: true });

const signed = (message: string) => `${message}.${createHmac('sha256', secret).update(message).digest('base64url')}`;
const envelope = (payload: string, version = 1) =>
  `mortise-closure.${version}.${Buffer.from(payload).toString('base64url')}`;
const outcome = (codec: ClosureSerializer, input: string) =>
  codec.deserialize(input).then(
    () => 'accepted',
    (error) => error.name,
  );

describe('changed text', () => {
  it('is signed with HMAC-SHA-256 over all that precedes the signature', () => {
    expect(text).toBe(signed(text.slice(0, text.lastIndexOf('.'))));
  });

  it('is refused whichever byte of whichever value changes', () => {
    const codec = serializer();
    const property = fc.asyncProperty(
      fc.jsonValue(),
      fc.nat(),
      fc.integer({ min: 1, max: 255 }),
      async (value, at, mask) => {
        const bytes = Buffer.from(codec.serialize(closure(() => value, { value })), 'latin1');
        bytes[at % bytes.length] ^= mask;
        expect(await outcome(codec, bytes.toString('latin1'))).toBe('SecurityError');
      },
    );
    return fc.assert(property, { seed: 1, numRuns: 1000 });
  });

  it('is refused for every other value of every byte of one text', async () => {
    const codec = serializer();
    const short = codec.serialize(1);
    const outcomes = new Set();
    for (let at = 0; at < short.length; at++) {
      for (let byte = 0; byte < 256; byte++) {
        const changed = short.slice(0, at) + String.fromCharCode(byte) + short.slice(at + 1);
        if (changed !== short) outcomes.add(await outcome(codec, changed));
      }
    }
    expect([...outcomes]).toEqual(['SecurityError']);
  });

  it('is refused when characters are added or taken away', () => {
    const codec = serializer();
    const property = fc.asyncProperty(
      fc.nat(text.length),
      fc.nat(50),
      fc.string({ unit: 'binary', maxLength: 3 }),
      async (at, cut, added) => {
        const changed = text.slice(0, at) + added + text.slice(at + cut);
        fc.pre(changed !== text);
        expect(await outcome(codec, changed)).toBe('SecurityError');
      },
    );
    return fc.assert(property, {
      seed: 1,
      numRuns: 500,
      examples: [
        [text.length, 0, '\n'],
        [text.length, 0, '='],
      ],
    });
  });

  it('is refused before its payload is parsed', async () => {
    const notJson = envelope('{');
    await expect(serializer().deserialize(signed(notJson))).rejects.toMatchObject({ code: 'CLOSURE_FORMAT' });
    const refused = await serializer({ secret: 'another' })
      .deserialize(signed(notJson))
      .catch((error) => error);
    expect(refused).toBeInstanceOf(SecurityError);
    expect(refused).toBeInstanceOf(MortiseError);
    expect(refused).toMatchObject({ code: 'SECURITY' });
  });
});

describe('keys', () => {
  it('signs with the first and verifies with all', async () => {
    const newer = new Uint8Array(32).fill(7);
    const rotating = serializer({ secret: [newer, secret] });
    const resigned = rotating.serialize(await rotating.deserialize(text));
    expect((await serializer({ secret: newer }).deserialize(resigned))(2)).toBe(6);
    expect(await outcome(serializer(), resigned)).toBe('SecurityError');
    expect(await outcome(serializer({ secret: newer }), text)).toBe('SecurityError');
  });

  it('stay out of logs', () => {
    const codec = serializer();
    expect(inspect(codec, { depth: null, showHidden: true }) + JSON.stringify(codec)).not.toContain(secret);
  });

  it.each([
    undefined,
    {},
    { secret: undefined },
    { secret: null },
    { secret: '' },
    { secret: [] },
    { secret: ['key', undefined] },
    { unsigned: false },
    { unsigned: 'true' },
    { secret: 'key', unsigned: true },
    { signer: {} },
    { signer: null },
    { secret: 'key', global: {} },
    { secret: 'key', globals: ['console'] },
    { secret: 'key', classes: [undefined] },
    { secret: 'key', classes: [class A {}, class A {}] },
    { secret: 'key', plugins: [{ name: 'half' }] },
    { secret: 'key', maxLength: NaN },
  ])('refuses the options %j', (options) => {
    expect(() => new ClosureSerializer(options as never)).toThrow(
      expect.objectContaining({ code: 'CLOSURE_ARGUMENT' }),
    );
  });
});

describe('a signer of your own', () => {
  const { publicKey, privateKey } = generateKeyPairSync('ed25519');
  const signer = {
    sign: (message: Uint8Array) => sign(null, message, privateKey),
    verify: async (message: Uint8Array, signature: Uint8Array) => verify(null, message, publicKey, signature),
  };
  const codec = new ClosureSerializer({ signer });

  it('takes the place of HMAC', async () => {
    expect((await codec.deserialize(codec.serialize(triple)))(2)).toBe(6);
    expect(await outcome(codec, text)).toBe('SecurityError');
  });

  it.each([() => 'false', () => 1, async () => false, () => Promise.reject(new Error('down'))])(
    'refuses unless it says true: %s',
    async (answer) => {
      const doubtful = new ClosureSerializer({ signer: { ...signer, verify: answer as never } });
      expect(await outcome(doubtful, codec.serialize(triple))).toBe('SecurityError');
    },
  );

  it('must sign at once', () => {
    const late = new ClosureSerializer({ signer: { ...signer, sign: (async () => Buffer.from('a')) as never } });
    expect(() => late.serialize(1)).toThrow('must return bytes');
  });
});

describe('unsigned text', () => {
  it('is read only by a serializer that asked for it', async () => {
    const open = unsigned.serialize(triple);
    const lenient = new ClosureSerializer({ signer: { sign: () => Buffer.from('a'), verify: () => true } });
    expect((await unsigned.deserialize(open))(2)).toBe(6);
    expect([await outcome(serializer(), open), await outcome(lenient, open)]).toEqual([
      'SecurityError',
      'SecurityError',
    ]);
  });

  it('is all that such a serializer reads', async () => {
    expect(await outcome(unsigned, text)).toBe('SecurityError');
    await expect(unsigned.deserialize('hello')).rejects.toMatchObject({ code: 'CLOSURE_FORMAT' });
  });
});

describe('the format', () => {
  it('refuses a version that it does not know', async () => {
    await expect(serializer().deserialize(signed(envelope('[]', 2)))).rejects.toMatchObject({
      code: 'CLOSURE_FORMAT',
      message: expect.stringContaining('format 2'),
    });
  });

  it('is recognised by isSerialized, which never throws', () => {
    expect([text, unsigned.serialize(1), signed(envelope('[]', 2))].map(isSerialized)).toEqual([true, true, true]);
    const others = [
      '',
      'mortise-closure.1',
      `${text}\n`,
      ` ${text}`,
      null,
      undefined,
      1,
      Symbol(),
      [text],
      Object.create(null),
    ];
    expect(others.filter(isSerialized)).toEqual([]);
  });
});
