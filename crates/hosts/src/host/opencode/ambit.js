// Written by `ambit install opencode`, which overwrites it. `ambit uninstall opencode` removes it.
// It passes OpenCode's events to `ambit hook opencode`, which makes every decision.

import { spawn } from "node:child_process";

/** @type {{ program: string, mcpTimeout: number | null }} */
const settings = { program: "ambit", mcpTimeout: null };

const HOOK_TIMEOUT_MS = 30_000;
const EDITING_TOOLS = ["write", "edit", "multiedit", "patch", "apply_patch", "bash"];

/**
 * @typedef {object} Answer
 * @property {{ permissionDecisionReason?: string, additionalContext?: string }} [hookSpecificOutput]
 * @property {string} [reason] Why the agent may not stop yet.
 */

/**
 * Rejects unless Ambit ran and answered.
 * @param {string} cwd
 * @param {Record<string, unknown>} event
 * @returns {Promise<Answer>}
 */
async function askAmbit(cwd, event) {
  /** @type {string} */
  const answer = await new Promise((resolve, reject) => {
    const hook = spawn(settings.program, ["hook", "opencode"], { cwd, timeout: HOOK_TIMEOUT_MS });
    let [stdout, stderr] = ["", ""];
    /** @param {unknown} cause */
    const fail = (cause) => reject(new Error(`Ambit could not judge this call: ${cause}`));
    hook.stdout.setEncoding("utf8").on("data", (text) => (stdout += text));
    hook.stderr.setEncoding("utf8").on("data", (text) => (stderr += text));
    hook.on("error", fail);
    hook.on("close", (code, signal) => (code === 0 ? resolve(stdout) : fail(stderr || signal)));
    // If the hook stops reading, its exit code says why.
    hook.stdin.on("error", () => {}).end(JSON.stringify({ cwd, ...event }));
  });
  return JSON.parse(answer || "{}");
}

/** @type {import("@opencode-ai/plugin").Plugin} */
export const Ambit = async ({ client, directory }) => {
  /** @type {string[]} */
  let servers = [];
  /** @type {Map<string, Promise<string | undefined>>} */
  const briefings = new Map();
  /** The sessions whose present turn a hold began. @type {Set<string>} */
  const held = new Set();
  /** @type {Set<Promise<void>>} */
  const stopping = new Set();

  /**
   * A subagent has a session of its own here, and is part of its parent's for Ambit.
   * @type {Map<string, { session_id: string, agent_id?: string }>}
   */
  const subagents = new Map();
  /** @param {string} id */
  const identify = (id) => subagents.get(id) ?? { session_id: id };

  /**
   * An MCP tool is named SERVER_TOOL.
   * @param {string} tool
   * @param {unknown} input
   */
  function describe(tool, input) {
    /** @param {string} server */
    const owns = (server) => tool.startsWith(`${server.replace(/[^\w-]/g, "_")}_`);
    const server = EDITING_TOOLS.includes(tool) ? undefined : servers.find(owns);
    const mcp_context = server && { server_name: server, tool_name: tool.slice(server.length + 1) };
    return { tool_name: tool, tool_input: input, mcp_context };
  }

  /**
   * What Ambit has to tell the agent. Only the gate must fail closed.
   * @param {Record<string, unknown>} event
   */
  const contextFor = (event) =>
    askAmbit(directory, event).then(
      (answer) => answer.hookSpecificOutput?.additionalContext,
      () => undefined,
    );

  /**
   * Sends the agent back to work if its change has no verdict.
   * @param {string} id
   */
  async function stop(id) {
    const stop_hook_active = held.delete(id);
    const messages = await client.session.messages({ path: { id }, query: { limit: 1 } });
    const last = messages.data?.at(-1)?.info;
    // A turn that failed, or that the user cut short, is theirs to end.
    if (last?.role !== "assistant" || last.error) return;
    const { reason } = await askAmbit(directory, {
      hook_event_name: "Stop",
      session_id: id,
      stop_hook_active,
    });
    if (!reason) return;
    held.add(id);
    const model = { providerID: last.providerID, modelID: last.modelID };
    const parts = [{ type: /** @type {const} */ ("text"), text: reason }];
    await client.session.prompt({ path: { id }, body: { agent: last.mode, model, parts } });
  }

  return {
    async config(config) {
      if (settings.mcpTimeout !== null) {
        config.mcp ??= {};
        config.mcp.ambit ??= {
          type: "local",
          command: [settings.program, "mcp"],
          timeout: settings.mcpTimeout,
        };
      }
      servers = Object.keys(config.mcp ?? {}).sort((a, b) => b.length - a.length);
    },

    async "experimental.chat.system.transform"({ sessionID: id }, { system }) {
      if (id === undefined) return;
      if (!briefings.has(id)) {
        const hook_event_name = subagents.has(id) ? "SubagentStart" : "SessionStart";
        briefings.set(id, contextFor({ hook_event_name, ...identify(id) }));
      }
      const briefing = await briefings.get(id);
      if (briefing) system.push(briefing);
    },

    async "tool.execute.before"({ tool, sessionID }, { args }) {
      const call = { ...identify(sessionID), ...describe(tool, args) };
      const answer = await askAmbit(directory, { hook_event_name: "PreToolUse", ...call });
      const refusal = answer.hookSpecificOutput?.permissionDecisionReason;
      if (refusal) throw new Error(refusal);
    },

    async "tool.execute.after"({ tool, sessionID, args }, result) {
      if (!EDITING_TOOLS.includes(tool)) return;
      const call = { ...identify(sessionID), ...describe(tool, args) };
      const rules = await contextFor({ hook_event_name: "PostToolUse", ...call });
      if (rules) result.output += `\n\n${rules}`;
    },

    async event({ event }) {
      if (event.type === "session.created") {
        const { id, parentID } = event.properties.info;
        if (parentID) subagents.set(id, { ...identify(parentID), agent_id: id });
      } else if (event.type === "session.compacted") {
        briefings.delete(event.properties.sessionID);
      } else if (event.type === "session.idle" && !subagents.has(event.properties.sessionID)) {
        // The operator may plan anew before the next turn.
        briefings.delete(event.properties.sessionID);
        const pending = stop(event.properties.sessionID).catch(() => {});
        stopping.add(pending);
        await pending;
        stopping.delete(pending);
      }
    },

    // `opencode run` ends at the first idle moment, but waits for this.
    async dispose() {
      for (const pending of stopping) await pending;
    },
  };
};
