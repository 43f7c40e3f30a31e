//! `ambit mcp`: Ambit's use cases as tools, over standard input and output.
//!
//! Invariant: no tool grants or approves, and only the protocol reaches standard output.

mod tools;

use std::path::PathBuf;
use std::sync::Arc;

use ambit_app::{Cancel, Progress};
use ambit_domain::{Error, ErrorCode, Result};
use rmcp::model::{
    CallToolRequestParams, CallToolResponse, CallToolResult, Implementation, ListToolsResult,
    PaginatedRequestParams, ProgressNotificationParam, ServerCapabilities, ServerConfig, Tool,
};
use rmcp::service::{RequestContext, ServerInitializeError};
use rmcp::{ErrorData, RoleServer, ServerHandler, ServiceExt};
use tokio::sync::{Mutex, Notify, mpsc};

use self::tools::{Answer, TOOLS};
use crate::explain::explained;

const INSTRUCTIONS: &str = "Ambit governs changes to this repository. Call `status` to see the active plan, \
    stay inside its scope, and call `verify` before you finish. If the task cannot be done within the rules, \
    call `blocked` and say why. Only the operator approves or widens a plan. Paths are relative to the repository's root.";

/// Serves the repository around `dir` until the client hangs up. This is the only async runtime in Ambit.
pub fn serve(dir: PathBuf) -> Result<()> {
    let failed = |cause: &dyn std::fmt::Display| {
        Error::new(ErrorCode::Io, format!("the MCP session failed: {cause}"))
    };
    let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build();
    let runtime = runtime.map_err(|cause| failed(&cause))?;
    let served = runtime.block_on(async {
        let signalled = Arc::new(Notify::new());
        let server = Server { dir, turn: Mutex::default(), signalled: Arc::clone(&signalled) };
        match server.serve(rmcp::transport::stdio()).await {
            Ok(session) => {
                let end = session.cancellation_token();
                tokio::spawn(async move {
                    signalled.notified().await;
                    end.cancel();
                });
                session.waiting().await.map(drop).map_err(|cause| failed(&cause))
            }
            Err(ServerInitializeError::ConnectionClosed(_)) => Ok(()),
            Err(cause) => Err(failed(&cause).with_help(
                "An MCP client starts this command; `ambit install HOST` sets that up.",
            )),
        }
    });
    // A read of standard input cannot be interrupted, so it is not waited for.
    runtime.shutdown_background();
    served
}

struct Server {
    dir: PathBuf,
    /// Calls run one at a time, in order of arrival, so that a `verify` sees the `apply` sent before it.
    turn: Mutex<()>,
    /// A signal that comes while a check runs only stops that check, so the server must then end itself.
    signalled: Arc<Notify>,
}

impl ServerHandler for Server {
    fn get_info(&self) -> ServerConfig {
        ServerConfig::new(ServerCapabilities::builder().enable_tools().build())
            .with_server_info(Implementation::new("ambit", env!("CARGO_PKG_VERSION")))
            .with_instructions(INSTRUCTIONS)
    }

    async fn list_tools(
        &self,
        _: Option<PaginatedRequestParams>,
        _: RequestContext<RoleServer>,
    ) -> Result<ListToolsResult, ErrorData> {
        Ok(ListToolsResult::with_all_items(TOOLS.iter().map(|entry| entry.tool.clone()).collect()))
    }

    fn get_tool(&self, name: &str) -> Option<Tool> {
        tools::find(name).ok().map(|entry| entry.tool.clone())
    }

    async fn call_tool(
        &self,
        request: CallToolRequestParams,
        context: RequestContext<RoleServer>,
    ) -> Result<CallToolResponse, ErrorData> {
        let tool = tools::find(&request.name)
            .map_err(|error| ErrorData::invalid_params(explained(&error), None))?;
        let turn = context.ct.run_until_cancelled(self.turn.lock()).await;
        let _turn =
            turn.ok_or_else(|| ErrorData::invalid_request("the call was cancelled", None))?;
        let (dir, cancel) = (self.dir.clone(), Cancel::default());
        let (steps, progress) = mpsc::unbounded_channel();
        let work = tokio::task::spawn_blocking({
            let cancel = cancel.clone();
            move || {
                let progress = |step: Progress| _ = steps.send(step.to_string());
                cancel.govern(|| tool.call(&dir, &progress, request.arguments.unwrap_or_default()))
            }
        });
        if context.ct.run_until_cancelled(relay(progress, &context)).await.is_none() {
            cancel.cancel();
        }
        let answer = work.await.map_err(internal)?;
        if answer.as_ref().is_err_and(|error| error.code == ErrorCode::Interrupted)
            && !context.ct.is_cancelled()
        {
            self.signalled.notify_one();
        }
        let Answer { document, is_refusal } = answer.unwrap_or_else(|error| Answer {
            document: ambit_render::error_document(&error),
            is_refusal: true,
        });
        let document = serde_json::from_str(&document).map_err(internal)?;
        let result =
            if is_refusal { CallToolResult::structured_error } else { CallToolResult::structured };
        Ok(result(document).into())
    }
}

/// Passes a call's steps on to a client that asked for them, until the call ends.
async fn relay(mut steps: mpsc::UnboundedReceiver<String>, context: &RequestContext<RoleServer>) {
    let mut count = 0.0;
    while let Some(step) = steps.recv().await {
        if !step.is_empty()
            && let Some(token) = context.meta.get_progress_token()
        {
            count += 1.0;
            let progress = ProgressNotificationParam::new(token, count).with_message(step);
            // A client that has gone away loses nothing by missing this.
            _ = context.peer.notify_progress(progress).await;
        }
    }
}

fn internal(cause: impl std::fmt::Display) -> ErrorData {
    ErrorData::internal_error(cause.to_string(), None)
}
