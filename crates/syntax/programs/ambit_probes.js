// What the probes in a JavaScript file call. It must never disturb the code that it watches.
// A probed file evaluates this text in its own realm, so this is a script and not a module.

/**
 * @param {typeof import("node:fs")} fs
 * @param {string} folder
 */
// oxlint-disable-next-line no-unused-vars
function makeProbes(fs, folder) {
  const MOST_CALLS = 300;
  const MOST_TRIES = 3000;
  const MOST_PARTS = 300;
  const LONGEST_TEXT = 4000;
  // Tests replace these.
  const { openSync, writeSync, closeSync } = fs;
  const { stringify } = JSON;

  const seen = new Set();
  /** @type {Map<number, {tries: number, calls: number}>} */
  const counts = new Map();
  let parts = 0;

  /** @param {string} line */
  function logOnce(line) {
    if (seen.has(line)) return false;
    seen.add(line);
    try {
      const file = openSync(`${folder}/log.jsonl`, "a");
      writeSync(file, `${line}\n`);
      closeSync(file);
    } catch {
      // The statement then counts as not run.
    }
    return true;
  }

  /** @type {(shown: string, data?: string) => object} */
  const opaque = (shown, data = shown) => ({ opaque: { shown, data } });

  /** @type {(kind: string, items: unknown[]) => object} */
  const list = (kind, items) => ({ list: { kind, items: items.map(encode) } });

  /** @type {(kind: string, entries: unknown[][], is_fixed: boolean) => object} */
  const map = (kind, entries, is_fixed) => ({
    map: { kind, entries: entries.map((entry) => entry.map(encode)), is_fixed },
  });

  /**
   * Throws for an input that could not be made again in another process.
   * @param {any} value
   * @returns {object | string}
   */
  function encode(value) {
    if (++parts > MOST_PARTS) throw new RangeError("too large");
    if (value === null) return "none";
    if (typeof value === "boolean") return { bool: value };
    if (Number.isSafeInteger(value) && !Object.is(value, -0)) return { int: value };
    if (Number.isFinite(value) && value !== 0) return { float: value };
    if (typeof value === "number") return opaque(value === 0 ? "-0" : String(value));
    if (typeof value === "bigint") return opaque(`${value}n`);
    if (value === undefined) return opaque("undefined");
    if (typeof value === "string" && value.length <= LONGEST_TEXT) return { text: value };
    if (typeof value !== "object") throw new TypeError("no data");
    if (Array.isArray(value)) return list("", Array.from(value));
    const prototype = Object.getPrototypeOf(value);
    const kind = prototype === null ? "Object" : prototype.constructor.name;
    if (kind === "Set") return list(kind, Array.from(value));
    if (kind === "Map") return map(kind, Array.from(value), false);
    if (kind === "Date") return opaque(`new Date(${value.getTime()})`);
    if (kind === "RegExp") return opaque(String(value));
    if (kind === "Buffer" && value.length <= MOST_PARTS) {
      return opaque(`Buffer.from("${value.toString("hex")}", "hex")`);
    }
    // A getter is the project's code, and no test ran it here.
    const fields = Object.entries(Object.getOwnPropertyDescriptors(value));
    if (fields.some(([, field]) => !("value" in field))) throw new TypeError("no data");
    const entries = fields.map(([name, field]) => [name, field.value]);
    return map(kind === "Object" ? "" : kind, entries, kind !== "Object");
  }

  return {
    /** @param {number} statement */
    ran(statement) {
      if (seen.has(statement)) return;
      seen.add(statement);
      logOnce(`{"ran":${statement}}`);
    },

    /** @type {(id: number, receiver: unknown[], given: ArrayLike<unknown>, count: number, hasRest: boolean) => void} */
    called(id, receiver, given, count, hasRest) {
      const so_far = counts.get(id) ?? { tries: 0, calls: 0 };
      counts.set(id, so_far);
      if (++so_far.tries > MOST_TRIES || so_far.calls >= MOST_CALLS) return;
      try {
        parts = 0;
        const values = Array.from({ length: count }, (_, place) => given[place]);
        if (hasRest) values[count - 1] = Array.from(given).slice(count - 1);
        const called = {
          function: id,
          receiver: receiver.length ? encode(receiver[0]) : null,
          arguments: values.map((value) => (value === undefined ? null : encode(value))),
        };
        if (logOnce(stringify({ called }))) so_far.calls++;
      } catch {
        // This call is not replayed.
      }
    },

    /** @type {<T>(id: number, answer: T) => T} */
    answered(id, answer) {
      /** @type {Record<string, string>} */
      const kinds = { boolean: "bool", number: "number", string: "text" };
      const kind = kinds[typeof answer] ?? (Array.isArray(answer) ? "list" : "other");
      logOnce(`{"answered":{"function":${id},"kind":"${kind}"}}`);
      return answer;
    },
  };
}
