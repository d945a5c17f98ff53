package pulls

import (
	"context"

	"forge/models"
	"forge/models/platform/db"
	"forge/models/platform/git"
	"forge/models/platform/text"
)

// followThreads returns the threads whose place differs in the row's diff, with their new places.
func (s *Service) followThreads(ctx context.Context, row *models.PullRequest) ([]*Thread, error) {
	var threads []*Thread
	err := s.p.DB.NewSelect().Model(&threads).Column("id", "side", "commit_id", "path", "start_line", "line").
		Where("issue_id = ? AND NOT outdated", row.IssueID).
		Where("commit_id <> CASE side WHEN 'LEFT' THEN ? ELSE ? END", row.MergeBase, row.HeadID).Scan(ctx)
	if err != nil {
		return nil, err
	}
	return threads, s.place(ctx, row, threads)
}

// place moves threads to the row's diff, and marks those outdated whose lines have changed.
func (s *Service) place(ctx context.Context, row *models.PullRequest, threads []*Thread) error {
	type route struct{ from, to git.ID }
	travellers := map[route][]*Thread{}
	for _, thread := range threads {
		way := route{thread.CommitID, row.HeadID}
		if thread.Side == Left {
			way.to = row.MergeBase
		}
		if way.from != way.to {
			travellers[way] = append(travellers[way], thread)
		}
	}
	for way, threads := range travellers {
		spans := make([]git.Span, len(threads))
		for i, thread := range threads {
			spans[i] = git.Span{Path: thread.Path, First: thread.StartLine, Last: thread.Line}
		}
		spans, err := s.p.Git.Repo(row.BaseRepoID).Follow(ctx, way.from, way.to, spans)
		if err != nil {
			return err
		}
		for i, thread := range threads {
			if thread.Outdated = spans[i].Changed || !text.Storable(spans[i].Path); !thread.Outdated {
				thread.CommitID, thread.Path, thread.StartLine, thread.Line = way.to, spans[i].Path, spans[i].First, spans[i].Last
			}
		}
	}
	return nil
}

func storePositions(ctx context.Context, tx *db.Tx, threads []*Thread) error {
	if len(threads) == 0 {
		return nil
	}
	_, err := tx.NewUpdate().Model(&threads).Column("commit_id", "path", "start_line", "line", "outdated").Bulk().Exec(ctx)
	return err
}
