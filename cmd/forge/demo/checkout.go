package demo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"forge/models/access"
	"forge/models/core"
	"forge/models/platform/git"
)

// A checkout is the demo script's current branch, with the files staged for its next commit.
type checkout struct {
	services *core.Services

	name   string
	git    *git.Repo
	ref    string
	tip    git.ID
	staged map[string]string
}

// switchTo takes "REPO BRANCH". A new branch starts from main.
func (c *checkout) switchTo(ctx context.Context, actor access.Actor, place string) error {
	name, branch, _ := strings.Cut(place, " ")
	repo, err := c.services.Repos.Resolve(ctx, actor, Org, name)
	if err != nil {
		return err
	}
	c.name, c.git, c.ref, c.staged = name, c.services.Git.Repo(repo.ID), git.BranchPrefix+branch, map[string]string{}
	if c.tip, err = c.git.Ref(ctx, c.ref); err == nil && c.tip == git.NoID {
		c.tip, err = c.git.Ref(ctx, git.BranchPrefix+"main")
	}
	return err
}

// edit stages an edit to a file. The argument change has the lines to replace, a line "=====", and then the new lines.
func (c *checkout) edit(ctx context.Context, path, change string) error {
	content, staged := c.staged[path]
	if !staged {
		err := c.git.Read(ctx, string(c.tip)+":"+path, func(_ git.Object, file io.Reader) error {
			stored, err := io.ReadAll(file)
			content = string(stored)
			return err
		})
		if err != nil {
			return err
		}
	}
	old, replacement, _ := strings.Cut(change, "=====\n")
	if strings.Count(content, old) != 1 {
		return errors.New("the lines to replace are not in the file exactly once")
	}
	c.staged[path] = strings.Replace(content, old, replacement, 1)
	return nil
}

// commit commits what is staged and pushes it. age is empty, or like "12 days ago".
func (c *checkout) commit(ctx context.Context, actor access.Actor, age, message string) error {
	var days int
	if _, err := fmt.Sscanf(cmp.Or(age, "0 days ago"), "%d days ago", &days); err != nil {
		return err
	}
	author := git.Signature{Name: actor.User.Login, Email: actor.User.Email, When: time.Now().AddDate(0, 0, -days)}
	commit := git.Commit{Author: author, Committer: author, Message: message}
	if c.tip != git.NoID {
		commit.Parents = []git.ID{c.tip}
	}
	var err error
	if commit.Tree, err = c.git.WriteFiles(ctx, c.tip, c.staged); err != nil {
		return err
	}
	if c.tip, err = c.git.WriteCommit(ctx, commit); err != nil {
		return err
	}
	clear(c.staged)
	return c.push(ctx, actor, c.ref)
}

// push moves ref to the tip, with the same checks and effects as a real push.
func (c *checkout) push(ctx context.Context, actor access.Actor, ref string) error {
	repo, err := c.services.Repos.Resolve(ctx, actor, Org, c.name)
	if err != nil {
		return err
	}
	update := git.Update{Ref: ref, New: c.tip}
	if update.Old, err = c.git.Ref(ctx, ref); err != nil {
		return err
	}
	result, err := c.services.Refs.Move(ctx, repo, update)
	if err != nil {
		return err
	}
	c.services.Pulls.FollowNow(ctx, result)
	return nil
}
