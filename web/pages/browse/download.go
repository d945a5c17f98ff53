package browse

import (
	"io"
	"mime"
	"net/http"
	"strconv"
	"strings"

	"forge/models/access"
	"forge/models/platform/git"
	"forge/models/repos/code"
	"forge/models/repos/lfs"
	"forge/web/exchange"
	"forge/web/pages"
)

const (
	plainText = "text/plain; charset=utf-8"
	// downloadPolicy is the content security policy of downloads. A rendered download has no origin, and can load and run nothing.
	downloadPolicy = "default-src 'none'; style-src 'unsafe-inline'; sandbox"
)

// download is a response with raw repository content, which must never run as a page of this site.
type download struct {
	mediaType string
	saveAs    string // the attachment's file name; empty to show it inline
	size      int64  // 0 if it is not known
	etag      string // empty if there is none

	c       *pages.Request
	started bool
}

// send streams the callback's output. Headers are set at the first byte, so that an earlier error can still become an error page.
func (d download) send(c *pages.Request, write func(io.Writer) error) error {
	d.c = c
	if d.etag != "" && strings.Contains(c.R.Header.Get("If-None-Match"), `"`+d.etag+`"`) {
		d.start(http.StatusNotModified)
		return nil
	}
	var err error
	if c.R.Method != http.MethodHead {
		err = write(&d)
	}
	switch {
	case err != nil && d.started:
		exchange.Abort(c.R, c.Log, err)
	case err == nil && !d.started:
		d.start(http.StatusOK)
	}
	return err
}

func (d *download) start(status int) {
	header := d.c.W.Header()
	header.Set("Content-Type", d.mediaType)
	header.Set("Content-Security-Policy", downloadPolicy)
	header.Set("Cache-Control", "private, no-cache")
	if d.saveAs != "" {
		header.Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": d.saveAs}))
	}
	if d.size > 0 {
		header.Set("Content-Length", strconv.FormatInt(d.size, 10))
	}
	if d.etag != "" {
		header.Set("ETag", `"`+d.etag+`"`)
	}
	d.started = true
	d.c.W.WriteHeader(status)
}

func (d *download) Write(p []byte) (int, error) {
	if !d.started {
		d.start(http.StatusOK)
	}
	return d.c.W.Write(p)
}

func sendRaw(c *pages.Request, here location) error {
	content, err := c.Code.File(c.Context(), here.repo, here.Node)
	if err != nil {
		return err
	}
	if content.Missing {
		return lfs.NotFound(here.repo)
	}
	raw := download{mediaType: plainText, size: content.Size, etag: string(here.ID)}
	switch picture := code.ImageType(here.Name); {
	case picture == "image/svg+xml":
		// SVG can contain scripts, so it is sent as an attachment. An <img> still shows it, without running the scripts.
		raw.mediaType, raw.saveAs = picture, here.title()
	case picture != "":
		raw.mediaType = picture
	case content.Binary:
		raw.mediaType, raw.saveAs = "application/octet-stream", here.title()
	case content.Encoding != "":
		raw.mediaType = "text/plain"
	}
	return raw.send(c, func(w io.Writer) error { return c.Code.CopyFile(c.Context(), here.repo, here.Node, content, w) })
}

func sendArchive(c *pages.Request, repo access.Repo) error {
	archive, err := c.Code.Archive(c.Context(), repo, c.Param("*"))
	if err != nil {
		return err
	}
	file := download{mediaType: "application/gzip", saveAs: archive.Folder + "." + string(archive.Format)}
	if archive.Format == git.Zip {
		file.mediaType = "application/zip"
	}
	return file.send(c, func(w io.Writer) error { return c.Code.CopyArchive(c.Context(), repo, archive, w) })
}
