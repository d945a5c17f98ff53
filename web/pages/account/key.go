package account

import (
	"forge/models/platform/sshkey"
	"forge/web/pages"
	"forge/web/view"
)

const keysPath = "/settings/keys"

func listKeys(c *pages.Request) error { return renderKeys(c, &view.Form{}, nil) }

func renderKeys(c *pages.Request, form *view.Form, refusal error) error {
	keys, err := c.Accounts.Keys(c.Context(), c.Actor)
	if err != nil {
		return err
	}
	return c.RenderForm(form, refusal, keysPage(c.Frame("SSH keys"), keys, form))
}

func addKeys(c *pages.Request) error {
	form := c.Form()
	added, err := c.Accounts.AddKeys(c.Context(), c.Actor, form.Get("title"), []byte(form.Get("key")))
	if err != nil {
		ForgetPrivateKey(form)
		return renderKeys(c, form, err)
	}
	if len(added) == 0 {
		return c.RedirectWithFlash(keysPath, "You have that key already.")
	}
	return c.RedirectWithFlash(keysPath, "Added "+view.Plural(len(added), "key", "keys")+".")
}

// ForgetPrivateKey clears a private key that was pasted into the "Add a key" form, so that the error page does not echo it.
func ForgetPrivateKey(form *view.Form) {
	for _, field := range []string{"key", "title"} {
		if sshkey.IsPrivate([]byte(form.Get(field))) {
			form.Set(field, "")
		}
	}
}

func deleteKey(c *pages.Request) error {
	key, err := c.Accounts.DeleteKey(c.Context(), c.Actor, c.Param("id"))
	if err != nil {
		return err
	}
	return c.RedirectWithFlash(keysPath, "Deleted the key “"+key.Title+"”.")
}
