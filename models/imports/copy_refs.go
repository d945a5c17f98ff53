package imports

import (
	"cmp"
	"context"
	"errors"
	"path"
	"regexp"
	"slices"
	"strings"
	"time"

	"forge/models"
	"forge/models/platform/collect"
	"forge/models/platform/errs"
	"forge/models/platform/git"
	"forge/models/repos"
)

// remote returns the git remote for the entry's clone URL, if outbound.Policy allows it. A GitHub token goes only to GitHub's host.
func (r *run) remote(ctx context.Context) (git.Remote, error) {
	address, err := parseCloneURL(r.entry.Source.CloneURL)
	if err != nil {
		return git.Remote{}, err
	}
	remote := git.Remote{URL: address, StallSeconds: r.p.Limits.GitStallSeconds, MaxBytes: r.p.Limits.ImportBytes}
	if !r.row.FromGitHub() || strings.TrimPrefix(address.Hostname(), "api.") == r.site.host() {
		remote.Token = r.token
	}
	remote.Addresses, err = r.p.Outbound.Resolve(ctx, address)
	return remote, err
}

// copyRefs fetches the branches and tags, and the commits of pull requests. storePulls creates refs/pull/* later.
func (r *run) copyRefs(ctx context.Context) (err error) {
	remote, err := r.remote(ctx)
	if err != nil {
		return err
	}
	transfer, stop := r.untilCancelled(ctx)
	defer stop()
	folder := r.p.Git.Repo(r.repo.ID)
	offered, head, err := folder.ListRemote(transfer, remote)
	if err != nil || len(offered) == 0 {
		return explainGitError(err)
	}
	local, err := folder.Refs(ctx, "refs/")
	if err != nil {
		return err
	}
	here, there, have := map[string]git.ID{}, map[string]git.ID{}, map[git.ID]bool{}
	for _, ref := range local {
		here[ref.Name], have[ref.ID] = ref.ID, true
	}
	var wanted, pullHeads []git.Ref
	for _, ref := range offered {
		switch {
		case strings.HasPrefix(ref.Name, git.BranchPrefix):
			there[ref.Name] = ref.ID
			r.entry.Progress.Branches++
		case strings.HasPrefix(ref.Name, git.TagPrefix):
			there[ref.Name] = ref.ID
			r.entry.Progress.Tags++
		case !r.row.FromGitHub() || !strings.HasPrefix(ref.Name, git.PullPrefix) || path.Base(ref.Name) != "head":
			continue
		}
		switch {
		case have[ref.ID]:
		case there[ref.Name] == "":
			pullHeads = append(pullHeads, ref)
		default:
			wanted, have[ref.ID] = append(wanted, ref), true
		}
	}
	write, err := folder.BeginWrite()
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, write.End()) }()
	source := &fetcher{run: r, write: write, remote: remote}
	err = source.fetch(transfer, slices.Concat(wanted, pullHeads))
	// Anyone can open a pull request, so a bad object in one must not block the branches and tags.
	pullsApart := isBadObject(err) && len(pullHeads) > 0
	if pullsApart {
		err = source.fetch(transfer, wanted)
	}
	if err != nil {
		return err
	}
	if err := r.mergeRefs(ctx, write, here, there); err != nil {
		return err
	}
	// Imported refs have no push records that would reveal their loss. Once packed, forge doctor notices it as a missing packed-refs.
	if err := folder.PackRefs(ctx); err != nil {
		return err
	}
	if pullsApart {
		// This comes after the branches have refs, so that git does not fetch their history again.
		if err := source.fetchGoodHeads(transfer, pullHeads); err != nil {
			return err
		}
	}
	return r.commit(ctx, func(ctx context.Context) error {
		return r.mergeDefaultBranch(ctx, cmp.Or(r.entry.Source.DefaultBranch, head), len(wanted)+len(pullHeads) > 0)
	})
}

func (r *run) tooLarge(what string) error {
	return models.TooLarge("%s larger than the %s that an import fetches. An operator can raise FORGE_LIMIT_IMPORT_BYTES.",
		what, models.FormatBytes(r.p.Limits.ImportBytes))
}

// explainGitError classifies a git error by its message. Only CodeUnavailable and CodeRateLimited lead to a retry.
func explainGitError(err error) error {
	if _, known := errors.AsType[*models.Error](err); err == nil || known {
		return err
	}
	notFound := regexp.MustCompile(`repository '.*' not found|Authentication failed|could not read Username|returned error: (3..|40[0-4]|410|451)`)
	message := strings.Join(strings.Fields(regexp.MustCompile(`^git \S+: exit status \d+: `).ReplaceAllString(err.Error(), "")), " ")
	switch {
	case errors.Is(err, git.ErrSHA256):
		return models.Invalid(repos.SHA256Refusal)
	case errors.Is(err, git.ErrTooManyRefs):
		return models.TooLarge("It has more than %d branches, tags and other refs, which is more than an import takes.", git.MaxRemoteRefs)
	case strings.Contains(message, "returned error: 429"):
		return models.RateLimited(time.Minute, "The source's rate limit is used up.")
	case notFound.MatchString(message):
		return models.NotFound("The source no longer has it, or does not show it to this token. Git said: %s", message)
	}
	return models.Unavailable("Git could not fetch it: %s.", message)
}

func (r *run) mergeDefaultBranch(ctx context.Context, named string, pushed bool) error {
	folder, row := r.p.Git.Repo(r.repo.ID), r.repo.Repo
	branches, err := folder.Refs(ctx, git.BranchPrefix)
	if err != nil || len(branches) == 0 {
		return err
	}
	if err := r.tx.NewSelect().Model(row).Column("default_branch").WherePK().For("NO KEY UPDATE").Scan(ctx); err != nil {
		return err
	}
	if !slices.ContainsFunc(branches, func(ref git.Ref) bool { return ref.Name == git.BranchPrefix+named }) {
		named = cmp.Or(row.DefaultBranch, strings.TrimPrefix(branches[0].Name, git.BranchPrefix))
	}
	all, err := r.loadItems(ctx, kindSettings, []string{"HEAD"})
	if err != nil {
		return err
	}
	it := all["HEAD"]
	it.isNew = row.DefaultBranch == ""
	mergeField(it, "default branch", &row.DefaultBranch, named)
	r.noteConflicts(it, "Settings")
	_, err = r.tx.ExecContext(ctx, `UPDATE repos SET default_branch = ?1 WHERE id = ?0;
		UPDATE repos SET pushed_at = greatest(pushed_at, ?2), updated_at = now() WHERE id = ?0 AND (?3 OR pushed_at IS NULL)`,
		row.ID, row.DefaultBranch, cmp.Or(r.entry.Source.PushedAt, time.Now()), pushed)
	if err != nil {
		return err
	}
	return errors.Join(r.saveItems(ctx, all), folder.SetHead(ctx, row.DefaultBranch))
}

// maxFailedFetches bounds the bisection in fetchGoodHeads. After that many failures, a failing group is skipped without splitting it.
const maxFailedFetches = 500

// fetcher fetches objects into one repository. All its fetches share one size limit.
type fetcher struct {
	*run

	write  *git.Write
	remote git.Remote
	failed int // fetches that brought a bad object
}

// badObjectError wraps the error of a fetch that was refused because of an object's content.
type badObjectError struct{ error }

func (b badObjectError) Unwrap() error { return b.error }

func isBadObject(err error) bool {
	_, bad := errors.AsType[badObjectError](err)
	return bad
}

func (f *fetcher) fetch(ctx context.Context, refs []git.Ref) error {
	ids := collect.Map(refs, func(ref git.Ref) git.ID { return ref.ID })
	size, err := f.write.Fetch(ctx, f.remote, ids, func(findings []git.Finding) error {
		err := repos.CheckMalformed(ctx, f.p.DB, findings)
		if errs.Is(err, models.CodeInvalid) || errs.Is(err, models.CodeTooLarge) {
			return badObjectError{err}
		}
		return err
	})
	f.remote.MaxBytes = max(f.remote.MaxBytes-size, 0)
	if bad, ok := errors.AsType[*git.BadObjectError](err); ok {
		return badObjectError{models.Invalid(`Its history has %s. A push could not bring it either. Run "git fsck --strict" in a clone, and rewrite it.`,
			repos.DescribeBadObject(bad.Finding))}
	}
	if errors.Is(err, git.ErrDumbRemote) {
		return models.Invalid("The source speaks only git's dumb HTTP, whose objects cannot be checked. Clone it, and push the clone here.")
	}
	if errors.Is(err, git.ErrFetchTooLarge) {
		return f.tooLarge("Its history is")
	}
	return explainGitError(err)
}

// fetchGoodHeads fetches the heads of pull requests. It bisects the list to find heads with a bad object, and reports them.
func (f *fetcher) fetchGoodHeads(ctx context.Context, heads []git.Ref) error {
	err := f.fetch(ctx, heads)
	if !isBadObject(err) {
		return err
	}
	f.failed++
	if half := len(heads) / 2; half > 0 && f.failed < maxFailedFetches {
		if err := f.fetchGoodHeads(ctx, heads[:half]); err != nil {
			return err
		}
		return f.fetchGoodHeads(ctx, heads[half:])
	}
	for _, head := range heads {
		f.note("The commits of pull request #%s were left out. %v", strings.TrimPrefix(path.Dir(head.Name), git.PullPrefix), err)
	}
	return nil
}
