// Makes the calls of the request that lies beside this file. Each session loads its file afresh.
"use strict";

const fs = require("node:fs");
const Module = require("node:module");
const path = require("node:path");
const { pathToFileURL } = require("node:url");
const util = require("node:util");
const vm = require("node:vm");

/** @typedef {{path: string, access: string, parameters: {name: string}[]}} Callable */
/** @typedef {{function: number, receiver: any, arguments: any[]}} Call */
/** @typedef {{ending: string, text: string, effects?: string}} Answer */
/** @typedef {{functions: Record<number, () => any>, classes: Record<string, () => any>}} Found */

const MOST_ITEMS = 200;
const DEEPEST = 6;
const LONGEST_TEXT = 4000;
const MOST_LOST_CALLS = 3;

/** @type {{root: string, functions: Callable[], sessions: Call[][], call_time_ms: number}} */
const request = JSON.parse(fs.readFileSync(path.join(__dirname, "request.json"), "utf8"));
const log = fs.openSync(path.join(__dirname, "log.jsonl"), "a");
const exit = process.exit.bind(process);
/** @type {any} */
const shared = globalThis;
/** @type {any} */
const loader = Module;

/**
 * What the last line of each file hands over as it loads.
 * @type {Found}
 */
const found = { functions: {}, classes: {} };
shared.__ambitFound = (/** @type {Found} */ more) => {
  Object.assign(found.functions, more.functions);
  Object.assign(found.classes, more.classes);
};

/** @type {(value: any) => any} */
function decode(value) {
  if (value === "none") return null;
  if (value.opaque) return vm.runInThisContext(value.opaque.data);
  if (value.list) {
    const items = value.list.items.map(decode);
    return value.list.kind ? new Set(items) : items;
  }
  if (!value.map) return Object.values(value)[0];
  const { kind } = value.map;
  const entries = value.map.entries.map((/** @type {any[]} */ entry) => entry.map(decode));
  if (kind === "Map") return new Map(entries);
  const fields = Object.fromEntries(entries);
  return kind ? Object.setPrototypeOf(fields, found.classes[kind]().prototype) : fields;
}

/** @type {(value: any, depth?: number) => string} */
function show(value, depth = DEEPEST) {
  const inner = (/** @type {any} */ item) => show(item, depth - 1);
  const sorted = (/** @type {string[]} */ items) => `{${items.sort().join(", ")}}`;
  if (depth === 0) return "...";
  if (util.types.isBoxedPrimitive(value)) return inner(value.valueOf());
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "function") return "<function>";
  if (typeof value !== "object" || value === null) return String(value);
  if (Array.isArray(value)) return `[${Array.from(value.slice(0, MOST_ITEMS), inner).join(", ")}]`;
  if (value instanceof Set) return `Set${sorted([...value].map(inner))}`;
  if (value instanceof Map) return `Map${sorted([...value].map(inner))}`;
  if (value instanceof Error) return value.constructor.name;
  if (value instanceof Date || value instanceof RegExp || ArrayBuffer.isView(value)) {
    return util.inspect(value);
  }
  const kind = Object.getPrototypeOf(value)?.constructor?.name ?? "Object";
  const label = kind === "Object" ? JSON.stringify : String;
  const fields = Object.entries(value).map(([name, item]) => `${label(name)}: ${inner(item)}`);
  return (kind === "Object" ? "" : kind) + sorted(fields);
}

/**
 * Turns TypeScript, JSX or a bundler's modules into CommonJS, with a tool that the project has.
 * @param {string} file
 * @returns {((text: string, name: string) => string) | undefined}
 */
function findCompiler(file) {
  /** @type {(...chain: string[]) => any} */
  const tool = (...chain) => {
    try {
      const entry = chain.reduce((from, name) => Module.createRequire(from).resolve(name), file);
      return require(entry);
    } catch {
      return undefined;
    }
  };
  const typescript = tool("typescript");
  if (typescript?.transpileModule) {
    const compilerOptions = {
      module: "commonjs",
      target: "es2022",
      jsx: "react",
      esModuleInterop: true,
    };
    return (text, name) => {
      const fileName = name.replace(/\.[cm]([jt]s)$/, ".$1");
      return typescript.transpileModule(text, { compilerOptions, fileName }).outputText;
    };
  }
  const esbuild = tool("esbuild") ?? tool("tsx", "esbuild") ?? tool("vitest", "vite", "esbuild");
  if (esbuild) {
    return (text, name) => {
      const syntax = /\.[cm]?ts$/.test(name) ? "ts" : "tsx";
      return esbuild.transformSync(text, { format: "cjs", loader: syntax }).code;
    };
  }
  const babel = tool("@babel/core");
  return (
    babel && ((text, filename) => babel.transformSync(text, { filename, envName: "test" }).code)
  );
}

let isCompiling = false;

/** @param {string} file */
function startCompiling(file) {
  const compile = findCompiler(file);
  if (!compile) throw new Error("the project has no compiler");
  const plain = loader._extensions[".js"];
  const compiled = new Map();
  for (const extension of [".js", ".mjs", ".jsx", ".ts", ".mts", ".cts", ".tsx"]) {
    loader._extensions[extension] = (/** @type {any} */ module, /** @type {string} */ name) => {
      if (name.includes("/node_modules/")) return plain(module, name);
      if (!compiled.has(name)) compiled.set(name, compile(fs.readFileSync(name, "utf8"), name));
      return module._compile(compiled.get(name), name);
    };
  }
  const resolve = loader._resolveFilename;
  loader._resolveFilename = (/** @type {string} */ name, /** @type {any[]} */ ...rest) => {
    try {
      return resolve.call(loader, name, ...rest);
    } catch {
      // TypeScript imports a file by the name that it will have.
      return resolve.call(loader, name.replace(/\.[cm]?jsx?$/, ""), ...rest);
    }
  };
  isCompiling = true;
}

/** @type {(file: string, session: number) => Promise<any>} */
async function load(file, session) {
  delete require.cache[file];
  if (!isCompiling) {
    try {
      return await import(`${pathToFileURL(file)}?${session}`);
    } catch {
      startCompiling(file);
    }
  }
  return require(file);
}

/** @type {(error: any, hasObjects: boolean) => string} */
function endingOf(error, hasObjects) {
  const place = /\(?(?:file:\/\/)?(\/[^:?]+)(?:\?\d+)?:(\d+):(\d+)\)?$/m.exec(error?.stack ?? "");
  if (error?.syscall || /call stack|Invalid (array|string) length/.test(error?.message)) {
    return "skipped";
  }
  if (![TypeError, RangeError, ReferenceError, SyntaxError].includes(error?.constructor)) {
    return "raised";
  }
  const isOwn = place?.[1].startsWith(request.root) && fs.existsSync(place[1]);
  // Compiled code has other lines, but the message of its own error is in the source.
  if (place && isOwn && fs.readFileSync(place[1], "utf8").includes(error.message.slice(0, 8))) {
    return "raised";
  }
  // The objects were made by the new code, and the old may keep other fields.
  return hasObjects ? "skipped" : "crashed";
}

/** @type {(module: any, call: Call) => Promise<Answer>} */
async function makeCall(module, call) {
  const { access, parameters } = request.functions[call.function];
  const target = access === "default" ? module.default : found.functions[call.function]();
  const receiver = call.receiver ? decode(call.receiver) : undefined;
  const given = call.arguments.map((value) => (value ? decode(value) : undefined));
  if (parameters.at(-1)?.name.startsWith("...")) given.push(...(given.pop() ?? []));
  while (given.length && given.at(-1) === undefined) given.pop();
  const inputs = receiver ? [receiver, ...given] : given;
  const before = show(inputs);
  shared.__ambitCall = () => {
    const answer = target.apply(receiver, given);
    if (!util.types.isGeneratorObject(answer) || Symbol.asyncIterator in answer) return answer;
    const items = [];
    for (const item of answer) if (items.push(item) === MOST_ITEMS) break;
    return items;
  };
  const timeout = request.call_time_ms;
  let timer;
  try {
    const late = new Promise((_, reject) => {
      timer = setTimeout(reject, timeout, { code: "ERR_SCRIPT_EXECUTION_TIMEOUT" });
    });
    const answer = await Promise.race([vm.runInThisContext("__ambitCall()", { timeout }), late]);
    const after = show(inputs);
    const effects = after === before ? "" : `leaves its inputs as ${after.slice(1, -1)}`;
    const [text, did] = [show(answer), effects].map((one) => one.slice(0, LONGEST_TEXT));
    return { ending: "returned", text, effects: did };
  } catch (/** @type {any} */ error) {
    if (error?.code === "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
    const hasObjects = JSON.stringify(call).includes('"is_fixed":true');
    return { ending: endingOf(error, hasObjects), text: error?.constructor?.name ?? "an error" };
  } finally {
    clearTimeout(timer);
  }
}

async function main() {
  process.on("uncaughtException", () => {}).on("unhandledRejection", () => {});
  process.exit = () => {
    throw new Error("exit");
  };
  const lost = request.functions.map(() => 0);
  for (const [session, calls] of request.sessions.entries()) {
    const id = calls[0].function;
    if (lost[id] >= MOST_LOST_CALLS) continue;
    try {
      const module = await load(path.join(request.root, request.functions[id].path), session);
      for (const [place, call] of calls.entries()) {
        const answer = await makeCall(module, call);
        fs.writeSync(log, `${JSON.stringify({ session, call: place, ...answer })}\n`);
      }
    } catch {
      lost[id]++;
    }
  }
  exit(0);
}

void main();
