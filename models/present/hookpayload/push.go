package hookpayload

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"forge/models"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/git"
	"forge/models/platform/outbox"
	"forge/models/present/rest"
)

const (
	// refsPerJob lets other events have their turn during a push of thousands.
	refsPerJob = 50

	// The refs of one push share these, but each has a least share.
	commitsPerPush, leastCommits = 2048, 20
	bytesPerPush, leastBytes     = 4 * models.MiB, 128 * models.KiB
)

// branchTips has the commit of each branch, by its full name.
type branchTips map[string]git.ID

func (tips branchTips) undo(updates []git.Update) {
	for _, update := range updates {
		if _, isBranch := update.Branch(); isBranch && update.Old != git.NoID {
			tips[update.Ref] = update.Old
		} else {
			delete(tips, update.Ref)
		}
	}
}

// undoIfMade is undo for updates that may not have happened.
func (tips branchTips) undoIfMade(updates []git.Update) {
	for i, update := range updates {
		if cmp.Or(tips[update.Ref], git.NoID) == update.New {
			tips.undo(updates[i : i+1])
		}
	}
}

func (tips branchTips) at(commit git.ID) (refs []string) {
	for ref, tip := range tips {
		if tip == commit {
			refs = append(refs, ref)
		}
	}
	slices.Sort(refs)
	return refs
}

// branchesAtEvent returns the branches as the event left them.
func (b *payloadBuilder) branchesAtEvent(ctx context.Context) (branchTips, error) {
	refs, err := b.p.Git.Repo(b.repo.ID).Refs(ctx, git.BranchPrefix)
	if err != nil {
		return nil, err
	}
	branches := branchTips{}
	for _, ref := range refs {
		branches[ref.Name] = ref.ID
	}
	// Before the events, so that a push which settles in between is in one of the two.
	unsettled, err := b.unsettled(ctx)
	if err != nil {
		return nil, err
	}
	branches.undoIfMade(unsettled)
	later, err := b.since(ctx, `repo_id = ?2 AND kind = 'repo.pushed'`, b.repo.ID)
	for i := 0; err == nil && i < len(later); i++ {
		var push events.Push
		push, err = outbox.PayloadOf[events.Push](later[i])
		branches.undo(push.Updates)
		branches.undoIfMade(unsettled) // a slow push may lie beneath one that has settled
	}
	return branches, err
}

// unsettled returns what the pushes asked for that have no event yet, newest first.
func (b *payloadBuilder) unsettled(ctx context.Context) ([]git.Update, error) {
	requested, err := db.Prepared[[]byte](ctx, b.p.DB, `SELECT requested FROM pushes WHERE repo_id = ?0 AND state = 'received' ORDER BY id DESC`, b.repo.ID)
	if err != nil {
		return nil, err
	}
	return git.ParseUpdates(slices.Concat(requested...))
}

// push tells of each ref by itself.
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
	before.undo(push.Updates)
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
		err = addPayload(b, "create", rest.CreateEvent{RefEvent: ref, MasterBranch: body.Repository.DefaultBranch, Description: body.Repository.Description})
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

// addCommits lists what the push added to a branch, which for a new one is what no branch had. A tag has only its head.
func (b *payloadBuilder) addCommits(ctx context.Context, body *rest.PushEvent, before branchTips, refs int) error {
	folder, limit := b.p.Git.Repo(b.repo.ID), max(commitsPerPush/refs, leastCommits)
	ends, err := folder.CommitsAt(ctx, string(body.After), string(body.Before))
	if err != nil || ends[0] == nil {
		return err // a tag need not be of a commit
	}
	head, old := ends[0], ends[1]
	distinct, err := folder.Reachable(ctx, []git.ID{head.ID}, slices.Collect(maps.Values(before)), limit)
	if err != nil {
		return err
	}
	added := distinct
	body.Compare += "/commit/" + string(head.ID)
	if old != nil {
		body.Compare = b.envelope.Repository.HTMLURL + "/compare/" + string(old.ID) + "..." + string(head.ID)
		forward, err := folder.Contains(ctx, head.ID, old.ID)
		if body.Forced = !forward; err != nil {
			return err
		}
		if added, err = folder.Reachable(ctx, []git.ID{head.ID}, []git.ID{old.ID}, limit); err != nil {
			return err
		}
	} else if bases := before.at(head.ID); len(bases) > 0 {
		body.BaseRef = &bases[0]
	}
	if !strings.HasPrefix(body.Ref, git.BranchPrefix) {
		added = nil
	}
	newest, err := b.pushedCommits(ctx, head, added, max(bytesPerPush/refs, leastBytes))
	if err != nil {
		return err
	}
	for i := range newest {
		newest[i].Distinct = slices.Contains(distinct, newest[i].ID)
	}
	if body.HeadCommit = new(newest[0]); len(added) > 0 {
		slices.Reverse(newest)
		body.Commits = newest
	}
	return nil
}
