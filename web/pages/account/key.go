package account

import (
	"forge/models/platform/sshkey"
	"forge/web/pages"
	"forge/web/view"
)

const (
	keysPath  = "/settings/keys"
	keysTitle = "SSH keys"
)

func listKeys(c *pages.Request) error {
	keys, err := c.Accounts.Keys(c.Context(), c.Actor)
	if err != nil {
		return err
	}
	return c.Render(keysPage(c.Frame(keysTitle), keys, &view.Form{}))
}

func addKeys(c *pages.Request) error {
	form := c.Form()
	added, refusal := c.Accounts.AddKeys(c.Context(), c.Actor, form.Get("title"), []byte(form.Get("key")))
	switch {
	case refusal == nil && len(added) == 0:
		return c.Done(keysPath, "You have that key already.")
	case refusal == nil:
		return c.Done(keysPath, "Added "+view.Plural(len(added), "key", "keys")+".")
	}
	ForgetPrivateKey(form)
	keys, err := c.Accounts.Keys(c.Context(), c.Actor)
	if err != nil {
		return err
	}
	return c.Retry(form, refusal, keysPage(c.Frame(keysTitle), keys, form))
}

// ForgetPrivateKey keeps a refused form of Keys from showing a private key back.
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
	return c.Done(keysPath, "Deleted the key “"+key.Title+"”.")
}
