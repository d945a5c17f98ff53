package faults

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"image"
	"image/png"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"forge/models"
	"forge/test/fixture"
	"forge/test/harness"
)

func sizeRig() rig {
	return rig{options: func(*testing.T) []harness.Option { return nil }, trials: []trial{
		{"TITLE_CHARS", tryTitles},
		{"BODY_CHARS", tryBodies},
		{"REQUEST_BYTES", tryRequests},
		{"AVATAR_BYTES AVATAR_PIXELS=4000000", tryAvatars},
		{"ATTACHMENT_BYTES", tryAttachments},
		{"LFS_OBJECT_BYTES=8MiB", tryLFS},
		{"REFERENCES_PER_TEXT MENTIONS_PER_TEXT", tryReferences},
		{"PACK_BYTES=2MiB READER_PACK_BYTES=256KiB", tryPacks},
		{"COMMITS_PER_PUSH=100", tryCommits},
		{"REBASE_COMMITS=3", tryRebases},
		{"HIGHLIGHT_BYTES", tryHighlighting},
		{"DIFF_FILES DIFF_LINES", tryDiffs},
	}}
}

func tryTitles(s *site) {
	s.repo("acme/titles")
	s.ada.SSH("issue create -R titles --title", strings.Repeat("é", 256)).OK()
	for _, length := range []int{257, 50_000} {
		s.ada.SSH("issue create -R titles --title", strings.Repeat("é", length)).Expect(1, "The title has", "the limit is 256")
	}
}

func tryBodies(s *site) {
	s.repo("acme/bodies")
	s.ada.SSH("issue create -R bodies --title Long").OK()
	for _, sign := range []string{">", "[", "🎉"} {
		s.ada.SSHInput(strings.Repeat(sign, 65536), "issue comment 1 -R bodies --body-file -").OK()
	}
	s.Web(s.t).Get("/acme/bodies/issues/1").Expect(http.StatusOK, strings.Repeat("🎉", 65536))
	for _, length := range []int{65537, 1_000_000} {
		s.ada.SSHInput(strings.Repeat(">", length), "issue comment 1 -R bodies --body-file -").Expect(1, "The body has", "the limit is 65536")
	}
}

func tryRequests(s *site) {
	const limit, named, comment = models.MiB, "1 MiB", "issue comment 1 -R requests --body-file -"
	const batch, comments = "/acme/requests.git/info/lfs/objects/batch", "/acme/requests/issues/1/comments"
	s.repo("acme/requests")
	s.ada.SSH("issue create -R requests --title Large").OK()
	padded := func(text string, size int) string { return text + strings.Repeat(" ", size-len(text)) }
	s.ada.SSHInput(padded("Typed", limit), comment).OK()
	s.floodSSH(comment, limit).Expect(1, "Standard input is larger than the limit of "+named)

	web := s.ada.Web()
	web.Post(comments, url.Values{"body": {padded("Posted", limit-len("body="))}}).Expect(http.StatusOK, "Posted")
	s.floodHTTP(web, "POST "+comments, "application/x-www-form-urlencoded", "body=", limit).Expect(http.StatusRequestEntityTooLarge, "the limit is "+named)
	// Go's reader of multipart forms takes ten mebibytes more.
	s.floodUpload(web, comments, "name=body", 11*limit).Expect(http.StatusRequestEntityTooLarge, "the limit is "+named)

	request := web.Request(http.MethodPost, batch, strings.NewReader(padded(`{"operation": "download", "objects": []}`, limit)))
	web.Do(request).Expect(http.StatusOK)
	s.floodHTTP(web, "POST "+batch, "application/vnd.git-lfs+json", `{"operation": "`, limit).Expect(http.StatusRequestEntityTooLarge, "the limit of "+named)

	const issues = "/api/v3/repos/acme/requests/issues"
	request = web.Request(http.MethodPost, issues, strings.NewReader(padded(`{"title": "Sent"}`, limit)))
	request.SetBasicAuth(s.ada.Name, s.ada.Token())
	web.Do(request).Expect(http.StatusCreated)
	s.floodHTTP(web, "POST "+issues, "application/json", `{"title": "`, limit).Expect(http.StatusRequestEntityTooLarge, named)
}

// picture returns a square PNG whose header claims a side of its own.
func picture(t *testing.T, side int, claimed uint32) string {
	var file bytes.Buffer
	fixture.OK(t, png.Encode(&file, image.NewGray(image.Rect(0, 0, side, side))))
	header := file.Bytes()[12:33]
	binary.BigEndian.PutUint32(header[4:], claimed)
	binary.BigEndian.PutUint32(header[8:], claimed)
	binary.BigEndian.PutUint32(header[17:], crc32.ChecksumIEEE(header[:17]))
	return file.String()
}

func tryAvatars(s *site) {
	const limit, path, command = 5 * models.MiB, "/settings/profile/avatar", "org avatar set acme"
	web, largest := s.ada.Web(), picture(s.t, 2000, 2000)
	upload := func(content string) harness.Page {
		return web.Upload(path, nil, harness.File{Field: "avatar", Name: "me.png", Content: content})
	}
	upload(largest+strings.Repeat("\x00", limit-len(largest))).Expect(http.StatusOK, "/avatars/users/")
	upload(strings.Repeat("x", limit+1)).Expect(http.StatusRequestEntityTooLarge, "the limit of 5 MiB")
	s.floodUpload(web, path, "name=avatar; filename=me.png", limit).Expect(http.StatusRequestEntityTooLarge, "5 MiB for files")
	s.floodSSH(command, limit).Expect(1, "The picture is larger than the limit of 5 MiB")
	for _, side := range []uint32{2001, 100_000} {
		upload(picture(s.t, 1, side)).Expect(http.StatusRequestEntityTooLarge, "the limit is 4 megapixels")
	}
}

func tryAttachments(s *site) {
	const limit, path, command = 25 * models.MiB, "/acme/files/attachments", "issue attach core -R files"
	s.repo("acme/files")
	web, largest := s.ada.Web(), strings.Repeat("x", limit)
	s.ada.SSHInput(largest, command).OK()
	web.Upload(path, nil, harness.File{Name: "core", Content: largest}).Expect(http.StatusCreated)
	s.floodSSH(command, limit).Expect(1, "the limit of 25 MiB for an attachment")
	s.floodUpload(web, path, "name=file; filename=core", limit).Expect(http.StatusRequestEntityTooLarge, "25 MiB for files")
	fixture.Equal(s.t, len(s.files("blobs/repos/*/attachments/*")), 2)
}

func tryLFS(s *site) {
	const limit = 8 * models.MiB
	s.repo("acme/lfs")
	client, largest := s.Web(s.t), strings.Repeat("x", limit)
	path := func(size int) string {
		return fmt.Sprintf("/acme/lfs.git/info/lfs/objects/%x?size=%d", sha256.Sum256([]byte(largest)), size)
	}
	request := client.Request(http.MethodPut, path(limit), strings.NewReader(largest))
	request.SetBasicAuth(s.ada.Name, s.ada.Token())
	client.Do(request).Expect(http.StatusOK)
	for _, size := range []int{limit + 1, 1000 * models.GiB} {
		s.floodHTTP(client, "PUT "+path(size), "application/octet-stream", "", 0).Expect(http.StatusRequestEntityTooLarge, "8 MiB (LFS_OBJECT_BYTES)")
	}
	s.floodHTTP(client, "PUT "+path(limit), "application/octet-stream", "", limit).Expect(http.StatusUnprocessableEntity, "nothing was stored")
}

func tryReferences(s *site) {
	s.repo("acme/words")
	s.ada.SSH("issue create -R words --title Named").OK()
	// The only valid reference and the only valid mention come after all the invalid ones.
	for _, c := range []struct{ references, mentions, acted int }{{4000, 3000, 0}, {100, 50, 0}, {99, 49, 1}} {
		var body strings.Builder
		for i := range c.references {
			fmt.Fprintf(&body, "#%d ", 1000+i)
		}
		for i := range c.mentions {
			fmt.Fprintf(&body, "@u%d ", i)
		}
		s.ada.SSHInput(body.String()+"#1 @bob", "issue create -R words --title Naming --body-file -").OK()
		const here = " JOIN issues i ON i.id = issue_id JOIN repos r ON r.id = i.repo_id AND r.name = 'words'"
		fixture.Equal(s.t, [2]int{s.count("issue_references" + here), s.count("issue_mentions" + here)}, [2]int{c.acted, c.acted})
	}
}
