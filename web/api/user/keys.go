package user

import (
	"cmp"
	"net/http"
	"strconv"

	"forge/models"
	"forge/models/access"
	"forge/models/payload"
	"forge/web/api"
)

// PublicKey is what anyone may know of a person's key.
type PublicKey struct {
	ID  int64  `json:"id"`
	Key string `json:"key"`
}

// Key is one's own key, or a deploy key.
type Key struct {
	PublicKey

	URL       string       `json:"url"`
	Title     string       `json:"title"`
	ReadOnly  bool         `json:"read_only"`
	CreatedAt payload.Time `json:"created_at"`
	LastUsed  payload.Time `json:"last_used"`
}

// keyring is a person's keys, or a repository's.
type keyring struct {
	url    string
	list   func() ([]models.SSHKey, error)
	add    func(keyBody) ([]models.SSHKey, error)
	remove func(id string) (*models.SSHKey, error)
}

type keyBody struct {
	Title    string `json:"title"`
	Key      string `json:"key"`
	ReadOnly bool   `json:"read_only"`
}

func mountKeys(t *api.Table) {
	api.List(t.Owner(), "/keys", "List a person's public keys", listPublicKeys)
	for noun, keys := range map[string]api.Group[keyring]{
		"SSH key":    api.Under(t.SignedIn(), "/user/keys", ownKeys),
		"deploy key": api.Under(t.Repo(), "/keys", deployKeys),
	} {
		api.List(keys, "", "List the "+noun+"s", listKeys)
		api.Change(keys, http.MethodPost, "", "Add one "+noun, addKey).Calls("file", "key")
		api.Get(keys, "/{key_id}", "Get one "+noun, getKey)
		api.Act(keys, http.MethodDelete, "/{key_id}", "Delete one "+noun, deleteKey)
	}
}

func ownKeys(c *api.Request, _ api.None) (keyring, error) {
	ctx := c.Context()
	return keyring{
		url:  c.Payload.URL("/user/keys/"),
		list: func() ([]models.SSHKey, error) { return c.Accounts.Keys(ctx, c.Actor) },
		add: func(in keyBody) ([]models.SSHKey, error) {
			return c.Accounts.AddKeys(ctx, c.Actor, in.Title, []byte(in.Key))
		},
		remove: func(id string) (*models.SSHKey, error) { return c.Accounts.DeleteKey(ctx, c.Actor, id) },
	}, nil
}

func deployKeys(c *api.Request, repo access.Repo) (keyring, error) {
	ctx := c.Context()
	return keyring{
		url:  c.Payload.RepoURL(repo.FullName(), "/keys/"),
		list: func() ([]models.SSHKey, error) { return c.Repos.DeployKeys(ctx, repo) },
		add: func(in keyBody) ([]models.SSHKey, error) {
			return c.Repos.AddDeployKeys(ctx, repo, in.Title, []byte(in.Key), !in.ReadOnly)
		},
		remove: func(id string) (*models.SSHKey, error) { return c.Repos.DeleteDeployKey(ctx, repo, id) },
	}, nil
}

func (k keyring) present(key models.SSHKey) Key {
	return Key{
		PublicKey: PublicKey{key.ID, key.Key}, URL: k.url + strconv.FormatInt(key.ID, 10), Title: key.Title,
		ReadOnly: key.RepoID != 0 && !key.CanPush, CreatedAt: payload.At(key.CreatedAt), LastUsed: payload.At(key.LastUsedAt),
	}
}

func listPublicKeys(c *api.Request, owner access.Owner) (models.List[PublicKey], error) {
	keys, err := c.People.Keys(c.Context(), owner.ID())
	return api.Convert(api.Stretch(c, keys), func(key models.SSHKey) PublicKey { return PublicKey{key.ID, key.Key} }), err
}

func listKeys(c *api.Request, ring keyring) (models.List[Key], error) {
	keys, err := ring.list()
	return api.Convert(api.Stretch(c, keys), ring.present), err
}

func getKey(c *api.Request, ring keyring) (Key, error) {
	keys, err := ring.list()
	for _, key := range keys {
		if strconv.FormatInt(key.ID, 10) == c.Param("key_id") {
			return ring.present(key), nil
		}
	}
	return Key{}, cmp.Or[error](err, models.NotFound("There is no key %.30q here.", c.Param("key_id")))
}

func addKey(_ *api.Request, ring keyring, in keyBody) (Key, error) {
	added, err := ring.add(in)
	if err != nil {
		return Key{}, err
	}
	if len(added) == 0 {
		return Key{}, models.Conflict("That key is already in use here.").On("key")
	}
	return ring.present(added[0]), nil
}

func deleteKey(c *api.Request, ring keyring) error {
	_, err := ring.remove(c.Param("key_id"))
	return err
}
