package editor

import (
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"strings"

	"forge/models/access"
	"forge/web/pages"
	"forge/web/view"
)

// Attach stores the files that were submitted with a form, and appends their links to its "body" field.
// If the form then fails validation, it is shown again with those links.
func Attach(c *pages.Request, repo access.Repo, form *view.Form) error {
	if c.R.MultipartForm == nil {
		return nil
	}
	for _, header := range c.R.MultipartForm.File["file"] {
		link, err := store(c, repo, header)
		if err != nil {
			return err
		}
		if body := strings.TrimRight(form.Get("body"), " \r\n"); body != "" {
			link = body + "\n\n" + link
		}
		form.Set("body", link)
	}
	return nil
}

func store(c *pages.Request, repo access.Repo, header *multipart.FileHeader) (link string, err error) {
	file, err := header.Open()
	if err != nil {
		return "", err
	}
	defer file.Close()
	attachment, err := c.Attachments.Upload(c.Context(), repo, header.Filename, file)
	if err != nil {
		return "", err
	}
	return attachment.Markdown(), nil
}

// upload stores a file for the editor's script, and responds with the Markdown that links to it.
func upload(c *pages.Request, repo access.Repo) error {
	file, header, err := c.File("file")
	if err != nil {
		return err
	}
	defer file.Close()
	link, err := store(c, repo, header)
	if err != nil {
		return err
	}
	c.W.Header().Set("Content-Type", "text/plain; charset=utf-8")
	c.W.WriteHeader(http.StatusCreated)
	io.WriteString(c.W, link)
	return nil
}

func download(c *pages.Request) error {
	attachment, content, err := c.Attachments.Open(c.Context(), c.Actor, c.Param("id"))
	if err != nil {
		return err
	}
	defer content.Close()
	disposition := "attachment"
	if attachment.IsImage() {
		disposition = "inline"
	}
	header := c.W.Header()
	header.Set("Content-Type", attachment.ContentType)
	header.Set("Content-Disposition", mime.FormatMediaType(disposition, map[string]string{"filename": attachment.Name}))
	header.Set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'; sandbox")
	// The content never changes, but access to it can, so the browser must revalidate each time.
	header.Set("Cache-Control", "private, no-cache")
	header.Set("ETag", `"`+attachment.ID+`"`)
	http.ServeContent(c.W, c.R, "", attachment.CreatedAt, content)
	return nil
}
