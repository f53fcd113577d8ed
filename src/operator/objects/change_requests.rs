//! `change`: the change requests that await approval, and rulings on them.

use eppcluster_registry::change::Ruling;
use eppcluster_registry::job::Job;
use eppcluster_registry::model::change::{ChangeRequest, RequestInfo};
use eppcluster_registry::model::reply::Reply;
use eppcluster_registry::records::keys::Table;
use eppcluster_registry::types::id::RequestId;
use eppcluster_registry::types::refusal::{Reason, Refusal};

use super::wording;
use crate::backend::error::ApiError;
use crate::backend::snapshot::Snapshot;
use crate::operator::api::launch::{ShownAction, ShownRequest};
use crate::operator::api::lists::{Listing, Paging};
use crate::operator::context::Operator;
use crate::operator::context::actions::CheckedAttribution;
use crate::operator::context::paging::Pager;

/// The most pressing first, and within a priority in the order of their submission.
pub async fn list(operator: &Operator, paging: Paging) -> Result<Listing<ShownRequest>, ApiError> {
    let (mut pager, snapshot) = (
        Pager::new(paging)?,
        Snapshot::take(&operator.backend).await?,
    );
    for shard in snapshot.layout.shards() {
        let note = async |_: &[u8], id: RequestId| {
            if let Some(request) = snapshot
                .get::<ChangeRequest>(&snapshot.keys().change_request(&id))
                .await?
            {
                pager.offer(
                    format!("{} {} {id}", request.priority as u8, request.updated),
                    show(request, Vec::new()),
                );
            }
            Ok(())
        };
        snapshot
            .each(shard, &Table::Submitted.prefix(), note)
            .await?;
    }
    Ok(pager.finish())
}

pub async fn rule(
    operator: &Operator,
    ruling: Ruling,
    request: RequestId,
    attribution: &CheckedAttribution,
) -> Result<ShownRequest, ApiError> {
    let job = Job::Rule {
        origin: operator.origin(attribution),
        ruling,
        request,
    };
    let (info, commands) = match operator.run_logged(&job).await? {
        Reply::Request(info) => (info, Vec::new()),
        Reply::DryRun(info, commands) => (info, commands),
        _ => return Err(Refusal::from(Reason::OutcomeUnknown).into()),
    };
    let RequestInfo { request, actions } = *info;
    let actions = actions
        .into_iter()
        .enumerate()
        .map(|(at, action)| ShownAction {
            operation: action.operation,
            changes: commands
                .get(at)
                .map(|linked| wording::changes(&linked.command))
                .unwrap_or_default(),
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
