//! One reply of a model, as the stream of events that each provider's API sends.

use serde_json::{Value, json};

/// The only words that the scripted model says.
const FINAL_WORDS: &str = "That is all.";

pub(super) enum Reply {
    Tool { name: String, input: Value },
    EndTurn,
}

#[derive(Clone, Copy)]
pub(super) enum Api {
    Anthropic,
    OpenAiResponses,
    OpenAiChat,
    Gemini,
}

impl Api {
    /// The API whose streaming endpoint `target` names.
    pub(super) fn at(target: &str) -> Option<Self> {
        match target.split('?').next()?.rsplit(['/', ':']).next()? {
            "messages" => Some(Self::Anthropic),
            "responses" => Some(Self::OpenAiResponses),
            "completions" => Some(Self::OpenAiChat),
            "streamGenerateContent" => Some(Self::Gemini),
            _ => None,
        }
    }

    /// The body of the response. `id` must differ between the replies of a session.
    pub(super) fn stream(self, reply: &Reply, id: &str) -> String {
        let named = |event: Value| {
            let name = event.get("type").and_then(Value::as_str).unwrap_or_default();
            format!("event: {name}\ndata: {event}\n\n")
        };
        match self {
            Self::Anthropic => anthropic(reply, id).map(named).concat(),
            Self::OpenAiResponses => responses(reply, id).map(named).concat(),
            Self::OpenAiChat => format!("data: {}\n\ndata: [DONE]\n\n", chat(reply, id)),
            Self::Gemini => format!("data: {}\n\n", gemini(reply, id)),
        }
    }
}

fn anthropic(reply: &Reply, id: &str) -> [Value; 6] {
    let (opening, content, stop_reason) = match reply {
        Reply::Tool { name, input } => (
            json!({ "type": "tool_use", "id": format!("toolu_{id}"), "name": name, "input": {} }),
            json!({ "type": "input_json_delta", "partial_json": input.to_string() }),
            "tool_use",
        ),
        Reply::EndTurn => (
            json!({ "type": "text", "text": "" }),
            json!({ "type": "text_delta", "text": FINAL_WORDS }),
            "end_turn",
        ),
    };
    let usage = json!({ "input_tokens": 10, "output_tokens": 10 });
    let message = json!({ "type": "message", "id": id, "model": "scripted", "role": "assistant", "content": [], "usage": usage });
    [
        json!({ "type": "message_start", "message": message }),
        json!({ "type": "content_block_start", "index": 0, "content_block": opening }),
        json!({ "type": "content_block_delta", "index": 0, "delta": content }),
        json!({ "type": "content_block_stop", "index": 0 }),
        json!({ "type": "message_delta", "delta": { "stop_reason": stop_reason }, "usage": usage }),
        json!({ "type": "message_stop" }),
    ]
}

fn responses(reply: &Reply, id: &str) -> [Value; 2] {
    let item = match reply {
        Reply::Tool { name, input: Value::String(code) } => {
            json!({ "type": "custom_tool_call", "call_id": id, "name": name, "input": code })
        }
        Reply::Tool { name, input } => {
            let (namespace, name) = name
                .split_once('.')
                .map_or((None, name.as_str()), |(space, name)| (Some(space), name));
            json!({ "type": "function_call", "call_id": id, "namespace": namespace, "name": name, "arguments": input.to_string() })
        }
        Reply::EndTurn => {
            let words = json!({ "type": "output_text", "text": FINAL_WORDS });
            json!({ "type": "message", "role": "assistant", "content": [words] })
        }
    };
    [
        json!({ "type": "response.output_item.done", "item": item }),
        json!({ "type": "response.completed", "response": { "id": id } }),
    ]
}

fn chat(reply: &Reply, id: &str) -> Value {
    let (delta, finish_reason) = match reply {
        Reply::Tool { name, input } => {
            let function = json!({ "name": name, "arguments": input.to_string() });
            let call = json!({ "index": 0, "id": id, "type": "function", "function": function });
            (json!({ "role": "assistant", "tool_calls": [call] }), "tool_calls")
        }
        Reply::EndTurn => (json!({ "role": "assistant", "content": FINAL_WORDS }), "stop"),
    };
    let choice = json!({ "index": 0, "delta": delta, "finish_reason": finish_reason });
    json!({ "id": id, "object": "chat.completion.chunk", "model": "scripted", "choices": [choice] })
}

fn gemini(reply: &Reply, id: &str) -> Value {
    let part = match reply {
        Reply::Tool { name, input } => {
            json!({ "functionCall": { "id": id, "name": name, "args": input } })
        }
        Reply::EndTurn => json!({ "text": FINAL_WORDS }),
    };
    json!({ "candidates": [{ "content": { "role": "model", "parts": [part] }, "finishReason": "STOP" }] })
}
