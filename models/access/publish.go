package access

import (
	"context"

	"forge/models"
	"forge/models/platform/db"
)

// CheckPublish refuses, with the reason, unless the actor may make the repository public or transfer it.
// In an organization that takes an owner, or an administrator who is a member if the organization allows it.
func (r Repo) CheckPublish(ctx context.Context, q db.Querier) error {
	if err := r.Check(Administer); err != nil || r.OwnerOrgID == 0 {
		return err
	}
	org, err := OrgByID(ctx, q, r.Actor, r.OwnerOrgID)
	switch {
	case err != nil:
		return err
	case org.role == models.OrgOwner, org.role == models.OrgMember && org.MembersCanPublishRepos:
		return nil
	case org.MembersCanPublishRepos:
		return models.Forbidden("Only members of %s can make its repositories public or transfer them. Ask one of its owners.", org.Slug)
	}
	return models.Forbidden("Only owners of %s can make its repositories public or transfer them. "+
		"Ask one to do it, or to allow members with \"org edit %[1]s --repo-publishers members\".", org.Slug)
}
