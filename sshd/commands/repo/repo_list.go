package repo

import (
	"cmp"
	"context"
	"strings"

	"forge/models"
	"forge/models/platform/paging"
	"forge/models/present/gh"
	"forge/models/repos"
	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

type listFlags struct {
	owner, visibility, language, topics, search, sort             *cmdline.Param
	fork, source, archived, noArchived, starred, watched, deleted *cmdline.Param
}

func repoList(d *cli.Definition) cli.Action {
	flags := listFlags{
		owner:      d.Arg("OWNER").Optional(),
		visibility: d.Word("visibility", "WHO", "Only public or only private ones"),
		fork:       d.Switch("fork", "Only forks"),
		source:     d.Switch("source", "No forks"),
		archived:   d.Switch("archived", "Only archived ones"),
		noArchived: d.Switch("no-archived", "No archived ones"),
		language:   d.Text("language l", "LANGUAGE", "Only those mostly written in it"),
		topics:     d.Word("topic", "TOPICS", "Only those with all of these topics").Repeated(),
		search:     d.Text("search S", "WORDS", "Only those with these words in their name, description or topics"),
		starred:    d.Switch("starred", "Only those that you starred"),
		watched:    d.Switch("watched", "Only those that you watch or ignore"),
		deleted:    d.Switch("deleted", "In place of the living, those that you can restore"),
		sort:       d.Word("sort", "ORDER", "updated (the default), name or stars"),
	}
	format := cli.ListFlags[gh.Repo](d)
	d.About = "Without an owner: yours, your organizations', and those that you have a role on. --search, --starred and --watched cover the whole site."
	d.Example("repo list", "repo list acme --source --no-archived --json nameWithOwner,isPrivate", "repo list --deleted")
	return func(ctx context.Context, c *cli.Call) error {
		filter, err := flags.filter(ctx, c)
		if err != nil {
			return err
		}
		when, empty := "UPDATED", `No repositories match. Make one with "repo create NAME".`
		if filter.Deleted {
			when, empty = "DELETED", "No deleted repositories match."
		}
		return cli.Listing[models.Repo, gh.Repo]{
			Fetch: func(page paging.Page) (paging.List[models.Repo], error) {
				return c.Repos.List(ctx, c.Actor, filter, page)
			},
			JSON:  func(repo models.Repo) gh.Repo { return gh.NewRepo(c.Site, repo) },
			Table: output.NewTable("NAME", "DESCRIPTION", "INFO", when).NoTruncate("NAME"),
			Cells: func(repo models.Repo) []output.Cell {
				return cli.Cells(output.Bold.Of(repo.FullName()), output.Plain(repo.Description), repoInfo(&repo), c.Out.Time(cmp.Or(repo.DeletedAt, repo.UpdatedAt)))
			},
			Empty: empty,
		}.Print(ctx, c, format)
	}
}

func (f listFlags) filter(ctx context.Context, c *cli.Call) (repos.Filter, error) {
	filter := repos.Filter{Search: cli.Search(f.search), Language: f.language.Value(), Sort: f.sort.Value(), Deleted: f.deleted.Given()}
	if err := cmp.Or(cli.AtMostOne(f.fork, f.source), cli.AtMostOne(f.archived, f.noArchived)); err != nil {
		return filter, err
	}
	if f.visibility.Given() {
		if _, err := repos.ParseVisibility(f.visibility.Value()); err != nil {
			return filter, err
		}
	}
	types := f.visibility.Values()
	for flag, name := range map[*cmdline.Param]string{f.fork: "forks", f.source: "sources", f.archived: "archived", f.noArchived: "active"} {
		if flag.Given() {
			types = append(types, name)
		}
	}
	filter.Type = strings.Join(types, " ")
	for _, topic := range f.topics.List() {
		filter.Search = "topic:" + topic + " " + filter.Search
	}
	if f.starred.Given() {
		filter.StarredBy = c.Actor.ID()
	}
	if f.watched.Given() {
		filter.WatchedBy = c.Actor.ID()
	}
	if !f.owner.Given() {
		filter.Mine = !f.search.Given() && !f.starred.Given() && !f.watched.Given()
		return filter, nil
	}
	owner, err := c.Repos.ResolveOwner(ctx, c.Actor, f.owner.Value())
	if err == nil {
		filter.OwnerID = owner.ID()
	}
	return filter, err
}
