package rest

import (
	"context"
	"strings"

	"forge/models/platform/collect"
	"forge/models/platform/git"
	"forge/models/repos/code"
)

// Commit is a commit, with the accounts that match its author's and committer's email addresses.
type Commit struct {
	CommitLink

	Commit    GitCommit    `json:"commit"`
	Author    *User        `json:"author"`
	Committer *User        `json:"committer"`
	Parents   []CommitLink `json:"parents"`
}

type CommitLink struct {
	SHA     git.ID `json:"sha"`
	URL     string `json:"url"`
	HTMLURL string `json:"html_url,omitzero"`
}

// GitCommit holds the fields of the git object itself.
type GitCommit struct {
	Author    Signature `json:"author"`
	Committer Signature `json:"committer"`
	Message   string    `json:"message"`
	Tree      Tree      `json:"tree"`
}

type Tree struct {
	SHA git.ID `json:"sha"`
}

// Signature is a commit's author or committer.
type Signature struct {
	Name  string `json:"name"`
	Email string `json:"email"`
	Date  Time   `json:"date,omitzero"`
}

// CommitLink returns the URLs of a commit in the repository "owner/name".
func (b *Builder) CommitLink(repo string, id git.ID) CommitLink {
	return CommitLink{SHA: id, URL: b.RepoURL(repo, "/commits/"+string(id)), HTMLURL: b.web + "/" + repo + "/commit/" + string(id)}
}

// Commits converts commits of the repository "owner/name".
func (b *Builder) Commits(ctx context.Context, repo string, commits ...*git.Commit) ([]Commit, error) {
	authors, err := b.code.Authors(ctx, commits...)
	return collect.Map(commits, func(commit *git.Commit) Commit {
		return Commit{
			CommitLink: b.CommitLink(repo, commit.ID), Author: b.account(authors, commit.Author), Committer: b.account(authors, commit.Committer),
			Parents: collect.Map(commit.Parents, func(id git.ID) CommitLink { return b.CommitLink(repo, id) }),
			Commit: GitCommit{
				Author: signature(commit.Author), Committer: signature(commit.Committer),
				Message: strings.TrimRight(commit.Message, "\n"), Tree: Tree{commit.Tree},
			},
		}
	}), err
}

func (b *Builder) account(authors code.Authors, who git.Signature) *User {
	if person, known := authors.Of(who); known {
		return new(b.User(person))
	}
	return nil
}

func signature(who git.Signature) Signature {
	return Signature{Name: who.Name, Email: who.Email, Date: At(who.When)}
}
