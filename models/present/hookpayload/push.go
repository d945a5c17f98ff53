package hookpayload

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"forge/models"
	"forge/models/events"
	"forge/models/platform/git"
	"forge/models/platform/outbox"
	"forge/models/present/rest"
)

const (
	// refsPerJob splits a push of thousands of refs into several jobs, so that other events do not wait for all of it.
	refsPerJob = 50

	// The refs of one push share these budgets, but each ref gets at least the minimum.
	commitsPerPush, minCommits = 2048, 20
	bytesPerPush, minBytes     = 4 * models.MiB, 128 * models.KiB
)

// branchTips maps the full ref name of each branch to its commit.
type branchTips map[string]git.ID

// at returns the sorted refs of the branches whose tip is commit.
func (tips branchTips) at(commit git.ID) (refs []string) {
	for ref, tip := range tips {
		if tip == commit {
			refs = append(refs, ref)
		}
	}
	slices.Sort(refs)
	return refs
}

// branchesAtEvent returns the branches in the snapshot or, if it has none, the current ones.
func (b *payloadBuilder) branchesAtEvent(ctx context.Context) (branchTips, error) {
	if b.snapshot.Branches != nil {
		return b.snapshot.Branches, nil
	}
	return outbox.BranchTips(ctx, b.p.Git.Repo(b.repo.ID), git.NoID)
}

// push builds separate payloads for each ref that the push updated.
func (b *payloadBuilder) push(ctx context.Context) error {
	push, err := outbox.PayloadOf[events.Push](b.event)
	if err != nil {
		return err
	}
	b.envelope.Repository.DefaultBranch = cmp.Or(push.DefaultBranch, b.repo.DefaultBranch)
	before, err := b.branchesAtEvent(ctx)
	if err != nil {
		return err
	}
	// If the branches were read just now, those that the push updated need their old tips.
	for _, update := range push.Updates {
		delete(before, update.Ref)
		if _, isBranch := update.Branch(); isBranch && update.Old != git.NoID {
			before[update.Ref] = update.Old
		}
	}
	end := min(b.task.FirstRef+refsPerJob, len(push.Updates))
	for _, update := range push.Updates[b.task.FirstRef:end] {
		if err := b.addRefUpdate(ctx, push, update, before); err != nil {
			return err
		}
	}
	if end < len(push.Updates) {
		b.result.NextRef = end
	}
	return nil
}

func (b *payloadBuilder) addRefUpdate(ctx context.Context, push events.Push, update git.Update, before branchTips) (err error) {
	ref := rest.RefEvent{PusherType: "user", Envelope: b.envelope}
	if name, ok := update.Branch(); ok {
		ref.Ref, ref.RefType = name, "branch"
	} else if name, ok := strings.CutPrefix(update.Ref, git.TagPrefix); ok {
		ref.Ref, ref.RefType = name, "tag"
	} else {
		return nil
	}
	body := rest.PushEvent{
		Ref: update.Ref, Before: update.Old, After: update.New, Created: update.Old == git.NoID, Deleted: update.New == git.NoID,
		Compare: b.envelope.Repository.HTMLURL, Commits: []rest.PushedCommit{}, Pusher: rest.Pusher{Name: b.envelope.Sender.Login},
		Repository: b.envelope.ForPush(b.event.CreatedAt), Envelope: b.envelope,
	}
	if push.DeployKeyID != 0 {
		ref.PusherType, body.Pusher.Name = "deploy_key", "deploy key"
	}
	if body.Created {
		repo := body.Repository
		err = addPayload(b, "create", rest.CreateEvent{RefEvent: ref, MasterBranch: repo.DefaultBranch, Description: repo.Description})
	} else if body.Deleted {
		err = addPayload(b, "delete", ref)
	}
	if err == nil && b.task.HasSubscriber("push") && !body.Deleted {
		err = b.addCommits(ctx, &body, before, len(push.Updates))
	}
	if err != nil {
		return err
	}
	return addPayload(b, "push", body)
}

// addCommits adds the commits that the push brought to a branch. For a new branch, those are the commits that no branch had.
// For a tag, it sets only the head commit.
func (b *payloadBuilder) addCommits(ctx context.Context, body *rest.PushEvent, before branchTips, refs int) error {
	folder, limit := b.p.Git.Repo(b.repo.ID), max(commitsPerPush/refs, minCommits)
	ends, err := folder.CommitsAt(ctx, string(body.After), string(body.Before))
	if err != nil || ends[0] == nil {
		return err // a tag may point to a tree or a blob
	}
	head, old := ends[0], ends[1]
	distinct, err := folder.RevList(ctx, []git.ID{head.ID}, slices.Collect(maps.Values(before)), limit)
	if err != nil {
		return err
	}
	added := distinct
	body.Compare += "/commit/" + string(head.ID)
	if old != nil {
		body.Compare = b.envelope.Repository.HTMLURL + "/compare/" + string(old.ID) + "..." + string(head.ID)
		forward, err := folder.Contains(ctx, head.ID, old.ID)
		if err != nil {
			return err
		}
		body.Forced = !forward
		if added, err = folder.RevList(ctx, []git.ID{head.ID}, []git.ID{old.ID}, limit); err != nil {
			return err
		}
	} else if bases := before.at(head.ID); len(bases) > 0 {
		body.BaseRef = &bases[0]
	}
	if !strings.HasPrefix(body.Ref, git.BranchPrefix) {
		added = nil
	}
	newest, err := b.pushedCommits(ctx, head, added, max(bytesPerPush/refs, minBytes))
	if err != nil {
		return err
	}
	for i := range newest {
		newest[i].Distinct = slices.Contains(distinct, newest[i].ID)
	}
	body.HeadCommit = new(newest[0])
	if len(added) > 0 {
		slices.Reverse(newest)
		body.Commits = newest
	}
	return nil
}
