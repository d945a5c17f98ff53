package user

import (
	"cmp"
	"net/http"
	"strconv"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/paging"
	"forge/models/present/rest"
	"forge/web/api"
)

// PublicKey is a user's SSH key as anyone may see it.
type PublicKey struct {
	ID  int64  `json:"id"`
	Key string `json:"key"`
}

// OwnKey is an SSH key as its owner sees it.
type OwnKey struct {
	PublicKey

	URL       string    `json:"url"`
	Title     string    `json:"title"`
	ReadOnly  bool      `json:"read_only"`
	CreatedAt rest.Time `json:"created_at"`
	LastUsed  rest.Time `json:"last_used"`
}

// DeployKey is a repository's SSH key.
type DeployKey struct {
	OwnKey

	AddedBy string `json:"added_by"`
	Enabled bool   `json:"enabled"`
}

// keyring holds the operations on a user's SSH keys or on a repository's deploy keys. Shape is the JSON type of one key.
type keyring[Shape any] struct {
	present func(models.SSHKey) Shape
	list    func() ([]models.SSHKey, error)
	add     func(keyBody) ([]models.SSHKey, error)
	remove  func(id string) (*models.SSHKey, error)
}

type keyBody struct {
	Title    string `json:"title"`
	Key      string `json:"key"`
	ReadOnly bool   `json:"read_only"`
}

func mountKeys(t *api.Table) {
	api.List(t.Owner(), "/keys", "List a person's public keys", listPublicKeys)
	mountKeyring(api.Under(t.SignedIn(), "/user/keys", ownKeys), "SSH key")
	mountKeyring(api.Under(t.Repo(), "/keys", deployKeys), "deploy key")
	api.Action(t.Repo(), http.MethodPost, "/keys/{key_id}/adopt", "Adopt a deploy key", func(c *api.Request, repo access.Repo) error {
		_, err := c.Repos.AdoptDeployKey(c.Context(), repo, c.Param("key_id"))
		return err
	}).ForgeOnly()
}

func mountKeyring[Shape any](keys api.Group[keyring[Shape]], noun string) {
	api.List(keys, "", "List the "+noun+"s", listKeys[Shape])
	api.Handle(keys, http.MethodPost, "", "Add one "+noun, addKey[Shape]).RenameField("file", "key")
	api.Get(keys, "/{key_id}", "Get one "+noun, getKey[Shape])
	api.Action(keys, http.MethodDelete, "/{key_id}", "Delete one "+noun, deleteKey[Shape])
}

func ownKeys(c *api.Request, _ api.None) (keyring[OwnKey], error) {
	ctx := c.Context()
	return keyring[OwnKey]{
		present: func(key models.SSHKey) OwnKey { return newKey(c.REST.URL("/user/keys/"), key) },
		list:    func() ([]models.SSHKey, error) { return c.Accounts.Keys(ctx, c.Actor) },
		add: func(in keyBody) ([]models.SSHKey, error) {
			return c.Accounts.AddKeys(ctx, c.Actor, in.Title, []byte(in.Key))
		},
		remove: func(id string) (*models.SSHKey, error) { return c.Accounts.DeleteKey(ctx, c.Actor, id) },
	}, nil
}

func deployKeys(c *api.Request, repo access.Repo) (keyring[DeployKey], error) {
	ctx := c.Context()
	return keyring[DeployKey]{
		present: func(key models.SSHKey) DeployKey {
			return DeployKey{OwnKey: newKey(c.REST.RepoURL(repo.FullName(), "/keys/"), key), AddedBy: key.AddedBy, Enabled: !key.Orphaned()}
		},
		list: func() ([]models.SSHKey, error) { return c.Repos.DeployKeys(ctx, repo) },
		add: func(in keyBody) ([]models.SSHKey, error) {
			return c.Repos.AddDeployKeys(ctx, repo, in.Title, []byte(in.Key), !in.ReadOnly)
		},
		remove: func(id string) (*models.SSHKey, error) { return c.Repos.DeleteDeployKey(ctx, repo, id) },
	}, nil
}

func newKey(listURL string, key models.SSHKey) OwnKey {
	return OwnKey{
		PublicKey: PublicKey{key.ID, key.Key}, URL: listURL + strconv.FormatInt(key.ID, 10), Title: key.Title,
		ReadOnly: key.RepoID != 0 && !key.CanPush, CreatedAt: rest.At(key.CreatedAt), LastUsed: rest.At(key.LastUsedAt),
	}
}

func listPublicKeys(c *api.Request, owner access.Owner) (paging.List[PublicKey], error) {
	keys, err := c.People.Keys(c.Context(), owner.ID())
	return api.Convert(api.Paginate(c, keys), func(key models.SSHKey) PublicKey { return PublicKey{key.ID, key.Key} }), err
}

func listKeys[Shape any](c *api.Request, ring keyring[Shape]) (paging.List[Shape], error) {
	keys, err := ring.list()
	return api.Convert(api.Paginate(c, keys), ring.present), err
}

func getKey[Shape any](c *api.Request, ring keyring[Shape]) (none Shape, err error) {
	keys, err := ring.list()
	for _, key := range keys {
		if strconv.FormatInt(key.ID, 10) == c.Param("key_id") {
			return ring.present(key), nil
		}
	}
	return none, cmp.Or[error](err, models.NotFound("There is no key %.30q here.", c.Param("key_id")))
}

func addKey[Shape any](_ *api.Request, ring keyring[Shape], in keyBody) (none Shape, err error) {
	added, err := ring.add(in)
	if err != nil {
		return none, err
	}
	if len(added) == 0 {
		return none, models.Conflict("That key is already in use here.").On("key")
	}
	return ring.present(added[0]), nil
}

func deleteKey[Shape any](c *api.Request, ring keyring[Shape]) error {
	_, err := ring.remove(c.Param("key_id"))
	return err
}
