package git

import (
	"context"
	"io"
)

// ArchiveFormat is the kind of an archive, and the end of its name.
type ArchiveFormat string

// The formats.
const (
	TarGz ArchiveFormat = "tar.gz"
	Zip   ArchiveFormat = "zip"
)

// Archive sends a commit's files to w, all inside one folder.
func (r *Repo) Archive(ctx context.Context, commit ID, format ArchiveFormat, folder string, w io.Writer) error {
	return r.command("archive").set("core.bigFileThreshold", "1m").option("--format", string(format)).option("--prefix", folder+"/").
		operand(string(commit)).copyTo(ctx, w)
}

// CopyDiff sends to w what git apply needs to turn base into head. An empty base has no files.
func (r *Repo) CopyDiff(ctx context.Context, base, head ID, w io.Writer) error {
	return r.diffTree("--binary").about([]ID{orEmptyTree(base), head}).copyTo(ctx, w)
}

// CopyPatches sends to w, as mail that git am applies, the commits that head has and base has not.
// With an empty base, that is head alone.
func (r *Repo) CopyPatches(ctx context.Context, base, head ID, w io.Writer) error {
	patches := r.command("format-patch", "--stdout", "--no-signature", "--always", "-M")
	if base == "" {
		// Unlike format-patch, show takes a merge for itself and not for the commit before it.
		patches = r.command("show", "--format=email", "--stat", "--summary", "--binary", "--diff-merges=first-parent", "-M")
	}
	return patches.within(Range{Head: head, Base: base}).copyTo(ctx, w)
}
