package code

import (
	"context"
	"net/url"
	"path"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/errs"
	"forge/models/platform/git"
)

// URL returns the path of one of a repository's pages, such as URL(repo, "blob", "main", "docs/a b.md").
func URL(repo access.Repo, page string, parts ...string) string {
	var address strings.Builder
	address.WriteString(repo.Path() + "/" + page)
	for _, part := range parts {
		for segment := range strings.FieldsFuncSeq(part, func(r rune) bool { return r == '/' }) {
			address.WriteByte('/')
			address.WriteString(url.PathEscape(segment))
		}
	}
	return address.String()
}

// SymlinkTarget resolves a symlink. It reports false if the target is outside the repository or does not exist.
func (s *Service) SymlinkTarget(ctx context.Context, repo access.Repo, link Node) (Node, bool, error) {
	file, err := s.File(ctx, repo, link)
	if err != nil {
		return Node{}, false, err
	}
	target := path.Join(path.Dir(link.Path), file.Text)
	if path.IsAbs(file.Text) || firstSegment(target) == ".." {
		return Node{}, false, nil
	}
	node, err := s.Lookup(ctx, repo, link.Revision, path.Clean("/"+target))
	if errs.Is(err, models.CodeNotFound) {
		return Node{}, false, nil
	}
	return node, err == nil, err
}

type Submodule struct {
	Remote string // the URL in .gitmodules
	Page   string // the web page of the submodule's commit, if it can be derived from Remote
}

func (s *Service) Submodule(ctx context.Context, repo access.Repo, node Node) (Submodule, error) {
	list, err := s.Lookup(ctx, repo, node.Revision, ".gitmodules")
	if errs.Is(err, models.CodeNotFound) || err == nil && !list.Mode.IsFile() {
		return Submodule{}, nil
	}
	if err != nil {
		return Submodule{}, err
	}
	remotes, err := getOrLoad(ctx, s, key{scopeOf(repo), "submodules", list.ID, ""}, func(ctx context.Context) (map[string]string, int, error) {
		content, _, err := s.git(repo).Blob(ctx, list.ID, 256*models.KiB)
		return git.SubmoduleURLs(content), 2 * len(content), err
	})
	module := Submodule{Remote: remotes[node.Path]}
	if home := s.webURL(repo, module.Remote); home != "" {
		module.Page = home + "/tree/" + string(node.ID)
	}
	return module, err
}

// webURL guesses a remote's web page from its clone URL, assuming the usual layout of a forge.
func (s *Service) webURL(repo access.Repo, remote string) string {
	remote = strings.TrimSuffix(strings.TrimSuffix(remote, "/"), ".git")
	if strings.HasPrefix(remote, "../") {
		return (&url.URL{Path: path.Join(repo.Path(), remote)}).EscapedPath()
	}
	if host, rest, ok := strings.Cut(remote, ":"); ok && !strings.HasPrefix(rest, "//") {
		remote = "ssh://" + host + "/" + strings.TrimPrefix(rest, "/")
	}
	parsed, err := url.Parse(remote)
	switch {
	case err != nil || parsed.Host == "":
		return ""
	case parsed.Scheme == "http" || parsed.Scheme == "https":
		return parsed.Scheme + "://" + parsed.Host + parsed.EscapedPath()
	case parsed.Hostname() == s.p.Site.SSH.Hostname():
		return s.p.Site.URL(parsed.EscapedPath())
	}
	return "https://" + parsed.Hostname() + parsed.EscapedPath()
}
