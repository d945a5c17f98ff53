package pull

import (
	"strings"

	"forge/models/platform/git"
	"forge/models/repos/code"
)

// node is a changed file, or a folder that contains changed files.
type node struct {
	name     string
	file     *code.FileDiff
	children []node
}

// tree builds the nodes for files whose paths start with prefix, keeping their order.
// A folder that contains only one folder is merged with it, as "a/b".
func tree(files []*code.FileDiff, prefix string) (nodes []node) {
	for len(files) > 0 {
		name, _, inFolder := strings.Cut(files[0].Path[len(prefix):], "/")
		if !inFolder {
			nodes, files = append(nodes, node{name: name, file: files[0]}), files[1:]
			continue
		}
		folder, end := prefix+name+"/", 1
		for end < len(files) && strings.HasPrefix(files[end].Path, folder) {
			end++
		}
		children := tree(files[:end], folder)
		if len(children) == 1 && children[0].file == nil {
			name, children = name+"/"+children[0].name, children[0].children
		}
		nodes, files = append(nodes, node{name: name, children: children}), files[end:]
	}
	return nodes
}

func statusIcon(file *code.FileDiff) (icon, class string) {
	switch file.Status {
	case git.Added:
		return "diff-added", "text-success"
	case git.Deleted:
		return "diff-removed", "text-danger"
	case git.Renamed:
		return "diff-renamed", "muted"
	default:
		return "diff-modified", "muted"
	}
}
