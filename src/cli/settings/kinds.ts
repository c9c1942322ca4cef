import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { systemReason } from '../failure.ts';

/** How a setting's text becomes its value. */
export interface Kind {
  /** Stands for the value in the help. A switch has none. */
  readonly placeholder?: string;
  /** Whether a repeated flag adds to the value. */
  readonly repeats?: boolean;
  /** Throws an error whose message completes "The setting: …". It must not quote the text. */
  parse(text: string): unknown;
}

const LARGEST = 2 ** 31 - 1;

export const toggle: Kind = {
  parse(given) {
    if (/^(true|yes|on|1)$/i.test(given.trim())) return true;
    if (/^(false|no|off|0)$/i.test(given.trim())) return false;
    throw new Error('it must be true or false (or yes, no, on, off, 1, 0)');
  },
};

export function text(placeholder: string): Kind {
  return {
    placeholder,
    parse(given) {
      if (given.trim() === '') throw new Error('it is empty');
      return given;
    },
  };
}

/** The empty DN is the root, above all naming contexts. */
export const dn: Kind = { placeholder: 'dn', parse: (given) => given };

/** The connector splits them, as a URL may hold commas. */
export const urls: Kind = { ...text('url'), repeats: true };

export function list(placeholder: string): Kind {
  const parse = (given: string): string[] =>
    given
      .split(/[,\n]/)
      .map((item) => item.trim())
      .filter(Boolean);
  return { placeholder, repeats: true, parse };
}

export function choice(placeholder: string, ...choices: string[]): Kind {
  return {
    placeholder,
    parse(given) {
      const chosen = choices.find((each) => each.toLowerCase() === given.trim().toLowerCase());
      if (chosen === undefined) throw new Error(`it must be one of ${choices.join(', ')}`);
      return chosen;
    },
  };
}

export function whole(least: number, most = LARGEST): Kind {
  return {
    placeholder: 'n',
    parse(given) {
      const number = /^\d+$/.test(given.trim()) ? Number(given) : Number.NaN;
      if (number >= least && number <= most) return number;
      throw new Error(`it must be a whole number from ${least} to ${most}`);
    },
  };
}

interface Measure extends Kind {
  /** In the largest unit that leaves a whole number. */
  format(value: number): string;
}

/** `units` run from the largest to the smallest. */
function measure(placeholder: string, units: Record<string, number>, example: string): Measure {
  const factors = new Map(Object.entries(units).map(([unit, factor]) => [unit.toLowerCase(), factor]));
  return {
    placeholder,
    parse(given) {
      const [, digits, unit] = /^(\d+) ?([a-z]*)$/.exec(given.trim().toLowerCase()) ?? [];
      const value = Number(digits) * (unit ? (factors.get(unit) ?? Number.NaN) : 1);
      if (Number.isNaN(value)) throw new Error(`it must be ${example}`);
      if (value > LARGEST) throw new Error('it is too large');
      return value;
    },
    format(value) {
      const [unit, factor] = Object.entries(units).find(([, each]) => value % each === 0) ?? ['', 1];
      return `${value / factor}${unit}`;
    },
  };
}

export const time: Measure = measure(
  'time',
  { h: 3_600_000, m: 60_000, s: 1000, ms: 1 },
  'milliseconds, or a time such as 30s, 5m or 1h',
);

export const size: Measure = measure(
  'size',
  { GiB: 2 ** 30, MiB: 2 ** 20, KiB: 2 ** 10 },
  'bytes, or a size such as 512KiB or 20MiB',
);

export function readText(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch (cause) {
    throw new Error(`cannot read ${path} (${systemReason(cause)})`, { cause });
  }
}

export const pemFile: Kind = {
  placeholder: 'file',
  parse(path) {
    const content = readText(path);
    if (!content.includes('-----BEGIN ')) throw new Error(`${path} is not in PEM format`);
    return content;
  },
};

/** Node passes over an authority that it cannot read, and then refuses every server. */
export const certificateFile: Kind = {
  placeholder: 'file',
  parse(path) {
    const content = readText(path);
    try {
      new X509Certificate(content);
    } catch (cause) {
      const remedy = 'a binary one converts with `openssl x509 -inform der`';
      throw new Error(`${path} holds no certificate in PEM format; ${remedy}`, { cause });
    }
    return content;
  },
};

export const encoding: Kind = {
  placeholder: 'name',
  parse(label) {
    try {
      return new TextDecoder(label).encoding;
    } catch (cause) {
      throw new Error('no encoding has this name; try one such as windows-1252', { cause });
    }
  },
};
