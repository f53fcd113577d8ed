//! `change`: the change requests that await approval, and rulings on them.

use super::actions::Warrant;
use super::api::{Listing, Paging, ShownAction, ShownRequest};
use super::commands::Operator;
use super::denial::Denial;
use super::paging::Pager;
use super::reading::Reading;
use super::wording;
use crate::registry::change::{ChangeRequest, RequestInfo, Ruling};
use crate::registry::id::RequestId;
use crate::registry::job::Job;
use crate::registry::keys::Table;
use crate::registry::refusal::{Reason, Refusal};
use crate::registry::reply::Reply;

/// The most pressing first, and within a priority in the order of their submission.
pub async fn list(operator: &Operator, paging: Paging) -> Result<Listing<ShownRequest>, Denial> {
    let (mut pager, reading) = (Pager::new(paging)?, Reading::take(operator).await?);
    for shard in reading.layout.shards() {
        let note = async |_: &[u8], id: RequestId| {
            if let Some(request) = reading
                .get::<ChangeRequest>(&reading.keys().change_request(&id))
                .await?
            {
                pager.offer(
                    format!("{} {} {id}", request.priority as u8, request.updated),
                    show(request, Vec::new()),
                );
            }
            Ok(())
        };
        reading
            .each(shard, &Table::Submitted.prefix(), note)
            .await?;
    }
    Ok(pager.finish())
}

pub async fn rule(
    operator: &Operator,
    ruling: Ruling,
    request: RequestId,
    warrant: &Warrant,
) -> Result<ShownRequest, Denial> {
    let job = Job::Rule {
        origin: operator.origin(warrant),
        ruling,
        request,
    };
    let (info, commands) = match operator.run_logged(&job).await? {
        Reply::Request(info) => (info, Vec::new()),
        Reply::Rehearsed(info, commands) => (info, commands),
        _ => return Err(Refusal::from(Reason::OutcomeUnknown).into()),
    };
    let RequestInfo { request, actions } = *info;
    let actions = actions
        .into_iter()
        .enumerate()
        .map(|(at, action)| ShownAction {
            operation: action.operation,
            changes: commands.get(at).map(wording::changes).unwrap_or_default(),
            cl_trid: action.transaction.client,
            sv_trid: action.transaction.server,
        });
    Ok(show(request, actions.collect()))
}

fn show(request: ChangeRequest, actions: Vec<ShownAction>) -> ShownRequest {
    ShownRequest {
        id: request.id,
        registrar: request.registrar,
        priority: request.priority,
        categories: request.categories,
        description: request.description,
        status: request.status,
        updated: request.updated.to_string(),
        action_count: request.actions,
        actions,
        failure: request.failure.map(|failure| failure.to_string()),
    }
}
