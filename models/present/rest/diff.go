package rest

import (
	"net/url"
	"strings"

	"forge/models/access"
	"forge/models/platform/collect"
	"forge/models/platform/git"
	"forge/models/repos/code"
)

// Raw is appended to a ContentsURL to download the file's bytes. Unlike the web page for a raw file, that URL accepts a token.
const Raw = "&raw=true"

// ContentsURL returns the API's URL of a path at a revision.
func (b *Builder) ContentsURL(repo access.Repo, revision, path string) string {
	return b.api + "/repos" + code.URL(repo, "contents", path) + "?ref=" + url.QueryEscape(revision)
}

// ChangedFile is one file of a diff.
type ChangedFile struct {
	SHA              git.ID `json:"sha"`
	Filename         string `json:"filename"`
	PreviousFilename string `json:"previous_filename,omitzero"`
	Status           string `json:"status"`
	BlobURL          string `json:"blob_url"`
	RawURL           string `json:"raw_url"`
	ContentsURL      string `json:"contents_url"`
	Patch            string `json:"patch,omitzero"` // omitted for a binary, large or generated file

	// These are omitted for files past the limit on a diff's lines.
	Additions *int `json:"additions,omitzero"`
	Deletions *int `json:"deletions,omitzero"`
	Changes   *int `json:"changes,omitzero"`
}

// ChangedFiles converts some of a diff's files.
func (b *Builder) ChangedFiles(repo access.Repo, diff *code.Diff, files []*code.FileDiff) []ChangedFile {
	statuses := map[git.Status]string{
		git.Added: "added", git.Deleted: "removed", git.Modified: "modified", git.Renamed: "renamed", git.TypeChanged: "changed",
	}
	return collect.Map(files, func(file *code.FileDiff) ChangedFile {
		shape, in := ChangedFile{SHA: file.ID, Filename: file.Path, Status: statuses[file.Status], Patch: patch(file)}, string(diff.Head)
		switch file.Status {
		case git.Deleted:
			shape.SHA, in = file.OldID, string(diff.Base)
		case git.Renamed:
			shape.PreviousFilename = file.OldPath
		}
		shape.BlobURL, shape.ContentsURL = b.web+code.URL(repo, "blob", in, file.Path), b.ContentsURL(repo, in, file.Path)
		shape.RawURL = shape.ContentsURL + Raw
		if file.Fold != code.FoldedPastLimit {
			shape.Additions, shape.Deletions, shape.Changes = &file.Additions, &file.Deletions, new(file.Additions+file.Deletions)
		}
		return shape
	})
}

func patch(file *code.FileDiff) string {
	var lines []string
	for _, hunk := range file.Hunks {
		lines = append(lines, hunk.Header)
		for _, line := range hunk.Lines {
			lines = append(lines, string(rune(line.Kind))+line.Text)
			if line.NoNewline {
				lines = append(lines, `\ No newline at end of file`)
			}
		}
	}
	return strings.Join(lines, "\n")
}
