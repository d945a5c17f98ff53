// Package avatars serves the pictures of users and organizations.
package avatars

import (
	"net/http"

	"forge/web/pages"
)

func Mount(r pages.Router) { r.Get("/avatars/*", serve) }

func serve(c *pages.Request) error {
	key := c.Param("*")
	picture, err := c.Avatars.Open(c.Context(), key)
	if err != nil {
		return err
	}
	defer picture.Close()
	c.W.Header().Set("Cache-Control", "public, max-age=31536000, immutable") // a new picture gets a new key
	http.ServeContent(c.W, c.R, key, picture.ModTime, picture)
	return nil
}
