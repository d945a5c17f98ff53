package git

import (
	"bufio"
	"context"
	"fmt"
	"os"
	"strings"
)

// maxConflicts limits how many files a Conflict lists.
const maxConflicts = 100

// Conflict is the error for changes that git cannot combine.
type Conflict struct {
	Files  []string // as UTF-8; empty if the conflict is between folders
	Commit ID       // the commit at which a rebase stopped
}

func (c *Conflict) Error() string { return "conflict in " + strings.Join(c.Files, ", ") }

// MergeTrees merges two commits using the .gitattributes files of the "ours" side, and returns the id of the resulting tree. The
// error may be a *Conflict or ErrAttributesTooLarge.
func (r *Repo) MergeTrees(ctx context.Context, ours, theirs ID) (ID, error) {
	workTree, err := os.MkdirTemp(r.store.tempDir(), "merge-")
	if err != nil {
		return "", err
	}
	defer func() { _ = os.RemoveAll(workTree) }()
	if err := r.checkOutAttributes(ctx, workTree, ours, theirs); err != nil {
		return "", err
	}
	var tree ID
	var conflict Conflict
	// Unrelated histories are allowed because a rebase may have to pick a root commit. Callers reject unrelated heads themselves.
	merge := r.command("merge-tree", "--write-tree", "-z", "--name-only", "--no-messages", "--allow-unrelated-histories")
	err = merge.inWorkTree(workTree).operand(string(ours), string(theirs)).stream(ctx, nil, func(out *bufio.Reader) error {
		first, err := readField(out, 0)
		for tree, _ = ParseID(first); err == nil; {
			var file string
			if file, err = readField(out, 0); file != "" && len(conflict.Files) < maxConflicts {
				conflict.Files = append(conflict.Files, ToUTF8(file))
			}
		}
		return err
	})
	if exitedWith(err, 1) && tree != "" {
		return "", &conflict
	}
	return tree, err
}

// WriteCommit stores a commit and returns its id. commit.ID is ignored.
func (r *Repo) WriteCommit(ctx context.Context, commit Commit) (ID, error) {
	return r.writeCommit(ctx, commit.Tree, commit.Parents,
		"author "+commit.Author.header()+"\ncommitter "+commit.Committer.header()+"\n\n"+strings.TrimRight(commit.Message, "\n")+"\n")
}

// writeCommit stores a commit. rest is the raw text that follows the parent headers.
func (r *Repo) writeCommit(ctx context.Context, tree ID, parents []ID, rest string) (ID, error) {
	headers := []string{"tree " + string(tree)}
	for _, parent := range parents {
		headers = append(headers, "parent "+string(parent))
	}
	content := strings.Join(append(headers, rest), "\n")
	// --literally skips validation, because a rebased commit keeps its author line, which may have an oddity that pushes allow.
	output, err := r.command("hash-object", "-t", "commit", "-w", "--literally", "--stdin").output(ctx, strings.NewReader(content))
	return ID(strings.TrimSpace(string(output))), err
}

// String returns "Name <address>", dropping the characters that would corrupt a commit header.
func (s Signature) String() string {
	clean := strings.NewReplacer("<", "", ">", "", "\n", " ", "\x00", "")
	return strings.TrimSpace(clean.Replace(s.Name)) + " <" + clean.Replace(s.Email) + ">"
}

func (s Signature) header() string {
	return fmt.Sprintf("%s %d %s", s, s.When.Unix(), s.When.Format("-0700"))
}

// MergeTreesFrom is MergeTrees with an explicit merge base.
func (r *Repo) MergeTreesFrom(ctx context.Context, base, ours, theirs ID, by Signature) (ID, error) {
	var standIns []ID
	for _, side := range []ID{ours, theirs} {
		tree, err := r.Stat(ctx, string(side)+"^{tree}")
		if err != nil {
			return "", err
		}
		standIn, err := r.writeTempCommit(ctx, tree.ID, []ID{base}, by)
		if err != nil {
			return "", err
		}
		standIns = append(standIns, standIn)
	}
	return r.MergeTrees(ctx, standIns[0], standIns[1])
}

// writeTempCommit writes a throwaway commit with the given tree and parents. Git 2.39's merge-tree has no option to set
// the merge base, so callers merge stand-ins whose parent is the base that they want.
func (r *Repo) writeTempCommit(ctx context.Context, tree ID, parents []ID, by Signature) (ID, error) {
	return r.WriteCommit(ctx, Commit{Tree: tree, Parents: parents, Author: by, Committer: by, Message: "stand-in"})
}
