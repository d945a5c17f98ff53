package git

import (
	"context"
	"io"
)

// ArchiveFormat is a format of git archive, and also the file extension.
type ArchiveFormat string

const (
	TarGz ArchiveFormat = "tar.gz"
	Zip   ArchiveFormat = "zip"
)

// Archive writes an archive of a commit's files to w, with folder as their path prefix.
func (r *Repo) Archive(ctx context.Context, commit ID, format ArchiveFormat, folder string, w io.Writer) error {
	return r.command("archive").set("core.bigFileThreshold", "1m").option("--format", string(format)).option("--prefix", folder+"/").
		operand(string(commit)).copyTo(ctx, w)
}

// CopyDiff writes the diff from base to head to w, in a form that git apply accepts. An empty base means the empty tree.
func (r *Repo) CopyDiff(ctx context.Context, base, head ID, w io.Writer) error {
	return r.diffTree("--binary").objectsAndPaths([]ID{orEmptyTree(base), head}).copyTo(ctx, w)
}

// CopyPatches writes the commits of base..head to w as mails for git am. With an empty base, it writes only head.
func (r *Repo) CopyPatches(ctx context.Context, base, head ID, w io.Writer) error {
	patches := r.command("format-patch", "--stdout", "--no-signature", "--always", "-M")
	if base == "" {
		// Use show, because format-patch would skip a merge commit and print the commit before it.
		patches = r.command("show", "--format=email", "--stat", "--summary", "--binary", "--diff-merges=first-parent", "-M")
	}
	return patches.inRange(Range{Head: head, Base: base}).copyTo(ctx, w)
}
