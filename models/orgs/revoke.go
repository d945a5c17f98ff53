package orgs

import (
	"context"
	"fmt"

	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/access"
	"forge/models/audit"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/text"
	"forge/models/repos/offboarding"
)

// AllOrgs is passed in place of an organization's id to mean every organization.
const AllOrgs int64 = 0

// dropAccess removes a departing user from the organization's teams and repositories. So that the user cannot rejoin, it also
// revokes invitations addressed to them, and the invitations and join codes that they created.
func dropAccess(ctx context.Context, tx *db.Tx, orgID, userID int64) (offboarding.Report, error) {
	_, err := tx.ExecContext(ctx, `
		DELETE FROM team_members WHERE user_id = ?1 AND team_id IN (SELECT id FROM teams WHERE org_id = ?0);
		DELETE FROM collaborators WHERE user_id = ?1 AND repo_id IN (SELECT id FROM repos WHERE owner_org_id = ?0);
		INSERT INTO org_departures VALUES (?0, ?1) ON CONFLICT (user_id, org_id) DO UPDATE SET left_at = excluded.left_at;
		UPDATE org_invitations SET state = 'revoked' WHERE org_id = ?0 AND state = 'pending'
			AND (invitee_id = ?1 OR email IN (SELECT address FROM user_emails WHERE user_id = ?1))`, orgID, userID)
	if err != nil {
		return nil, err
	}
	return RevokeInvitationsAndCodes(ctx, tx, orgID, userID)
}

// RevokeEarlierInvitations must be called when a user verifies an address. It revokes each invitation to that address that was
// sent before the user left the inviting organization, so that the user cannot rejoin with it.
func RevokeEarlierInvitations(ctx context.Context, tx *db.Tx, userID int64, address string) error {
	_, err := tx.NewUpdate().Model((*models.Invitation)(nil)).Set("state = ?", models.InvitationRevoked).
		Where(invitationIsOpen).Where("inv.email = ?", address).
		Where("inv.created_at < (SELECT left_at FROM org_departures WHERE org_id = inv.org_id AND user_id = ?)", userID).Exec(ctx)
	return err
}

// RevokeInvitationsAndCodes revokes the open invitations and the join codes that a user made in an organization, or in AllOrgs.
func RevokeInvitationsAndCodes(ctx context.Context, tx *db.Tx, orgID, userID int64) (offboarding.Report, error) {
	var codes, invitations int
	err := tx.NewRaw(`WITH
		codes AS (UPDATE join_codes SET revoked_at = now() WHERE ?0 IN (org_id, 0) AND creator_id = ?1 AND revoked_at IS NULL RETURNING id),
		invitations AS (UPDATE org_invitations inv SET state = 'revoked' WHERE ?0 IN (org_id, 0) AND inviter_id = ?1 AND `+invitationIsOpen+` RETURNING id)
		SELECT (SELECT count(*) FROM codes), (SELECT count(*) FROM invitations)`, orgID, userID).Scan(ctx, &codes, &invitations)
	var ended offboarding.Report
	if codes > 0 {
		ended = append(ended, "Revoked "+text.Count(codes, "join code")+" that they made.")
	}
	if invitations > 0 {
		ended = append(ended, "Revoked "+text.Count(invitations, "invitation")+" that they sent.")
	}
	return ended, err
}

// RevokeUsedJoinCode revokes the join code that a member signed up with, if it still works and grants one of the given roles.
// Otherwise a removed, demoted or suspended member could use the code to sign up again under another name.
func RevokeUsedJoinCode(ctx context.Context, tx *db.Tx, actor access.Actor, orgID int64, member models.Person,
	roles ...models.OrgRole,
) (ended offboarding.Report, err error) {
	var codes []models.JoinCode
	_, err = tx.NewUpdate().Model((*models.JoinCode)(nil)).Set("revoked_at = now()").
		Where("id IN (SELECT join_code_id FROM org_members WHERE ? IN (org_id, 0) AND user_id = ?)", orgID, member.ID).
		Where("role IN (?) AND revoked_at IS NULL", bun.List(roles)).
		Where("(max_uses IS NULL OR uses < max_uses) AND (expires_at IS NULL OR expires_at > now())").Returning("*").Exec(ctx, &codes)
	if err != nil {
		return nil, err
	}
	for _, code := range codes {
		what := fmt.Sprintf("the join code that starts with %s, which %s signed up with", code.Hint, member.Login)
		ended = append(ended, "Revoked "+what+".")
		if err := audit.Record(ctx, tx, actor, code.OrgID, events.JoinCodeRevoked, "revoked %s", what); err != nil {
			return nil, err
		}
	}
	return ended, nil
}

// RecordJoinCode stores which code a new member signed up with, for RevokeUsedJoinCode.
func RecordJoinCode(ctx context.Context, tx *db.Tx, orgID, userID, codeID int64) error {
	_, err := tx.NewUpdate().Model(&models.Membership{OrgID: orgID, UserID: userID}).Set("join_code_id = ?", codeID).WherePK().Exec(ctx)
	return err
}
