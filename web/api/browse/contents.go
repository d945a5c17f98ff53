package browse

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"io"
	"reflect"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/collect"
	"forge/models/platform/git"
	"forge/models/present/rest"
	"forge/models/repos/code"
	"forge/models/repos/lfs"
	"forge/web/api"
)

// These are GitHub's limits, which its clients expect.
const (
	maxInlineBytes = models.MiB
	maxEntries     = 1000
)

// Content is a file, a folder, a symlink or a submodule.
type Content struct {
	Type        string  `json:"type"`
	Name        string  `json:"name"`
	Path        string  `json:"path"`
	SHA         git.ID  `json:"sha"`
	Size        int64   `json:"size"`
	URL         string  `json:"url"`
	HTMLURL     string  `json:"html_url"`
	DownloadURL *string `json:"download_url"`

	// These are omitted in a folder's entries.
	Encoding string  `json:"encoding,omitzero"`
	Content  *string `json:"content,omitzero"`
	Target   string  `json:"target,omitzero"`
	Remote   string  `json:"submodule_git_url,omitzero"`
}

// contents is encoded as one Content or, for a folder, as an array.
type contents struct {
	one     *Content
	entries []Content
}

func (contents) Forms() []reflect.Type {
	return []reflect.Type{reflect.TypeFor[Content](), reflect.TypeFor[[]Content]()}
}

func (c contents) MarshalJSON() ([]byte, error) {
	if c.one != nil {
		return json.Marshal(c.one)
	}
	return json.Marshal(c.entries)
}

func getContents(c *api.Request, repo access.Repo) (contents, error) {
	revision, err := resolve(c, repo, c.Query("ref"))
	if err != nil {
		return contents{}, err
	}
	node, err := c.Code.Lookup(c.Context(), repo, revision, strings.Trim(c.Param("path"), "/"))
	if err != nil {
		return contents{}, err
	}
	if node.Mode != git.Folder {
		one, err := read(c, repo, node)
		return contents{one: &one}, err
	}
	entries, err := c.Code.Entries(c.Context(), repo, node)
	if err != nil {
		return contents{}, err
	}
	entries = entries[:min(len(entries), maxEntries)]
	sizes, err := c.Code.Sizes(c.Context(), repo, entries)
	described := collect.Map(entries, func(entry git.Entry) Content { return describe(c, repo, node.Child(entry), sizes[entry.ID]) })
	return contents{entries: described}, err
}

func getReadme(c *api.Request, repo access.Repo) (Content, error) {
	revision, err := resolve(c, repo, c.Query("ref"))
	if err != nil {
		return Content{}, err
	}
	node, found, err := c.Code.Readme(c.Context(), repo, revision.Root())
	if !found {
		return Content{}, cmp.Or[error](err, models.NotFound("%s has no README.", repo.FullName()))
	}
	return read(c, repo, node)
}

func describe(c *api.Request, repo access.Repo, node code.Node, size int64) Content {
	content := Content{Type: "file", Name: node.Name, Path: node.Path, SHA: node.ID, Size: size}
	content.URL = c.REST.ContentsURL(repo, node.Revision.Spec, node.Path)
	page := "blob"
	switch node.Mode {
	case git.Folder:
		content.Type, page = "dir", "tree"
	case git.Submodule:
		content.Type, page = "submodule", "tree"
	case git.Symlink:
		content.Type = "symlink"
	default:
		content.DownloadURL = new(content.URL + rest.Raw)
	}
	content.HTMLURL = c.Site.URL(code.URL(repo, page, node.Revision.Spec, node.Path))
	return content
}

// read returns the content of anything but a folder. As on GitHub, a symlink to a file returns that file.
func read(c *api.Request, repo access.Repo, node code.Node) (Content, error) {
	switch node.Mode {
	case git.Submodule:
		content := describe(c, repo, node, 0)
		submodule, err := c.Code.Submodule(c.Context(), repo, node)
		content.Remote = submodule.Remote
		return content, err
	case git.Symlink:
		if target, found, err := c.Code.SymlinkTarget(c.Context(), repo, node); err != nil {
			return Content{}, err
		} else if found && target.Mode.IsFile() {
			node = target
		}
	}
	if c.Accepts("raw") || c.Flag("raw") {
		return Content{}, sendRaw(c, repo, node)
	}
	stored, size, err := c.Code.RawBlob(c.Context(), repo, node, maxInlineBytes)
	content := describe(c, repo, node, size)
	switch {
	case node.Mode == git.Symlink:
		content.Target = string(stored)
	case size > maxInlineBytes:
		content.Encoding, content.Content = "none", new("")
	default:
		content.Encoding, content.Content = "base64", new(base64.StdEncoding.EncodeToString(stored))
	}
	return content, err
}

func sendRaw(c *api.Request, repo access.Repo, node code.Node) error {
	file, err := c.Code.File(c.Context(), repo, node)
	if err != nil {
		return err
	}
	if file.Missing {
		return lfs.NotFound(repo)
	}
	if err := c.CheckETag(string(node.ID)); err != nil {
		return err
	}
	return c.Stream("application/vnd.github.raw", func(w io.Writer) error { return c.Code.CopyFile(c.Context(), repo, node, file, w) })
}
