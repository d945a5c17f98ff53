package browse

import (
	"slices"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/collect"
	"forge/models/platform/errs"
	"forge/models/platform/git"
	"forge/models/platform/paging"
	"forge/models/present/rest"
	"forge/models/repos/code"
	"forge/web/api"
)

// Tip is the commit that a ref points to.
type Tip struct {
	SHA git.ID `json:"sha"`
	URL string `json:"url"`
}

// Branch is a branch as lists show it.
type Branch struct {
	Name      string `json:"name"`
	Commit    Tip    `json:"commit"`
	Protected bool   `json:"protected"`
}

// FullBranch is a branch with the details of its commit.
type FullBranch struct {
	Name      string      `json:"name"`
	Commit    rest.Commit `json:"commit"`
	Protected bool        `json:"protected"`
}

type Tag struct {
	Name       string `json:"name"`
	Commit     *Tip   `json:"commit,omitzero"` // omitted for a tag of a blob or tree
	ZipballURL string `json:"zipball_url,omitzero"`
	TarballURL string `json:"tarball_url,omitzero"`
}

func tip(c *api.Request, repo access.Repo, id git.ID) Tip {
	return Tip{id, c.REST.CommitLink(repo.FullName(), id).URL}
}

func listBranches(c *api.Request, repo access.Repo) (list paging.List[Branch], err error) {
	rules, err := c.Protections.List(c.Context(), repo)
	if err != nil {
		return list, err
	}
	page, filtered := c.Page(), c.Query("protected") != ""
	if filtered {
		page = paging.Page{Size: paging.MaxSize}
	}
	refs, total, err := c.Code.Branches(c.Context(), repo, "", page)
	branches := collect.Map(refs, func(ref code.Ref) Branch {
		_, protected := rules.For(ref.Name)
		return Branch{ref.Name, tip(c, repo, ref.ID), protected}
	})
	if filtered {
		return api.Paginate(c, slices.DeleteFunc(branches, func(branch Branch) bool { return branch.Protected != c.Flag("protected") })), err
	}
	return api.PageOf(c, branches, total), err
}

func getBranch(c *api.Request, repo access.Repo) (FullBranch, error) {
	name := c.Param("branch")
	revision, err := c.Code.Resolve(c.Context(), repo, git.BranchPrefix+name)
	if errs.Is(err, models.CodeNotFound) || err == nil && revision.Kind != code.ByBranch {
		err = models.NotFound("%s has no branch %.100q.", repo.FullName(), name)
	}
	if err != nil {
		return FullBranch{}, err
	}
	rules, err := c.Protections.List(c.Context(), repo)
	if err != nil {
		return FullBranch{}, err
	}
	_, protected := rules.For(name)
	commits, err := c.REST.Commits(c.Context(), repo.FullName(), revision.Commit)
	return FullBranch{name, commits[0], protected}, err
}

func listTags(c *api.Request, repo access.Repo) (paging.List[Tag], error) {
	refs, total, err := c.Code.Tags(c.Context(), repo, "", c.Page())
	return api.Convert(api.PageOf(c, refs, total), func(ref code.Ref) Tag {
		if ref.Commit == nil {
			return Tag{Name: ref.Name}
		}
		archive := c.Site.URL(code.URL(repo, "archive", ref.Spec))
		return Tag{ref.Name, new(tip(c, repo, ref.Commit.ID)), archive + ".zip", archive + ".tar.gz"}
	}), err
}
