package issue

import (
	"cmp"
	"context"
	"net/url"
	"strconv"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
)

// issueArgs holds the parameters that say which issues a command acts on. An issue given only by its number also needs -R.
type issueArgs struct {
	issues, repo *cmdline.Param
	comment      *cmdline.Param // --comment; nil if the command has no such flag
	pulls        bool           // each argument must name a pull request
}

func issueArg(d *cli.Definition) issueArgs {
	if d.OnPulls {
		return issueArgs{issues: d.Arg("PR"), repo: cli.RepoFlag(d), pulls: true}
	}
	return issueArgs{issues: d.Arg("ISSUE"), repo: cli.RepoFlag(d)}
}

func severalIssueArgs(d *cli.Definition) issueArgs {
	args := issueArg(d)
	args.issues.Repeated()
	return args
}

// postArg declares the arguments that name an issue's body or one of its comments.
func postArg(d *cli.Definition) issueArgs {
	args := issueArg(d)
	args.comment = d.Word("comment c", "ID", "A comment instead of the issue itself")
	return args
}

// target is a resolved issue argument. comment is 0 unless the arguments named a comment.
type target struct {
	repo    access.Repo
	number  int64
	comment int64
}

func (t target) issue() models.IssueRef {
	return models.IssueRef{Repo: t.repo.FullName(), Number: t.number}
}

func (a issueArgs) one(ctx context.Context, c *cli.Call) (target, error) {
	repoName, found, err := parseIssue(c, a.issues.Value())
	if err == nil {
		found.repo, err = c.Repo(ctx, cmp.Or(repoName, a.repo.Value()))
	}
	if err == nil && a.pulls {
		_, err = c.Pulls.Get(ctx, found.repo, found.number)
	}
	if err == nil && a.comment != nil && a.comment.Given() {
		found.comment, err = commentFlag(a.comment)
	}
	return found, err
}

// action returns an action that resolves the single issue argument and then runs act.
func (a issueArgs) action(act func(context.Context, *cli.Call, target) error) cli.Action {
	return func(ctx context.Context, c *cli.Call) error {
		named, err := a.one(ctx, c)
		if err != nil {
			return err
		}
		return act(ctx, c, named)
	}
}

// several resolves all the arguments. The issues must be in one repository, since they are changed in one transaction.
func (a issueArgs) several(ctx context.Context, c *cli.Call) (repo access.Repo, numbers []int64, err error) {
	resolvedName := ""
	for i, typed := range a.issues.List() {
		repoName, found, err := parseIssue(c, typed)
		if err != nil {
			return repo, nil, err
		}
		repoName = cmp.Or(repoName, a.repo.Value())
		if i == 0 || repoName != resolvedName {
			if found.repo, err = c.Repo(ctx, repoName); err != nil {
				return repo, nil, err
			}
			if i > 0 && found.repo.ID != repo.ID {
				return repo, nil, cmdline.Usagef("These issues are in %s and %s. Change one repository's at a time.",
					repo.FullName(), found.repo.FullName())
			}
			repo, resolvedName = found.repo, repoName
		}
		numbers = append(numbers, found.number)
		if a.pulls && len(numbers) <= issues.MaxAtOnce {
			if _, err := c.Pulls.Get(ctx, repo, found.number); err != nil {
				return repo, nil, err
			}
		}
	}
	if len(numbers) == 0 {
		return repo, nil, cmdline.Usagef("ISSUE is missing.")
	}
	return repo, numbers, nil
}

// parseIssue reads 12, #12, acme/api#12, or the URL of an issue or a comment.
func parseIssue(c *cli.Call, typed string) (repoName string, found target, err error) {
	number := typed
	if address, err := url.Parse(typed); err == nil && address.Host != "" {
		// The URL of another site must not be taken for an issue here, even if a repository has the same name.
		if host := address.Hostname(); !strings.EqualFold(host, c.Site.Web.Hostname()) && host != "localhost" {
			return "", found, models.Invalid("%.200s is not an address on this site, %s.", typed, c.Site.URL(""))
		}
		if path := strings.Split(strings.Trim(address.Path, "/"), "/"); len(path) >= 4 && (path[2] == "issues" || path[2] == "pull") {
			repoName, number = path[0]+"/"+path[1], path[3]
			found.comment = commentID(address.Fragment)
		}
	} else if before, after, qualified := strings.Cut(typed, "#"); qualified {
		repoName, number = before, after
	}
	found.number, err = issues.ParseNumber(number)
	if err != nil && (number == "" || strings.Trim(number, "0123456789") != "") {
		err = cmdline.Usagef("%.100q does not name an issue. Write 12, acme/api#12 or its URL.", typed)
	}
	return repoName, found, err
}

// commentID reads a comment's id or URL. It returns 0 for anything else.
func commentID(typed string) int64 {
	if _, after, isURL := strings.Cut(typed, "issuecomment-"); isURL {
		typed = after
	}
	id, err := strconv.ParseInt(typed, 10, 64)
	if err != nil {
		return 0
	}
	return max(id, 0)
}

func commentFlag(flag *cmdline.Param) (int64, error) {
	if id := commentID(flag.Value()); id != 0 {
		return id, nil
	}
	return 0, cmdline.Usagef(`--%s takes a comment's id or URL, which "issue view --comments" shows.`, flag.Name)
}
