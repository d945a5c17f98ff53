package gitserver

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"forge/models"
	"forge/models/platform/admission"
	"forge/models/platform/errs"
	"forge/models/platform/meter"
	"forge/models/repos/lfs"
)

type batchRequest struct {
	Operation string       `json:"operation"`
	Objects   []lfs.Object `json:"objects"`
	HashAlgo  string       `json:"hash_algo"`
}

type batchResponse struct {
	Transfer string        `json:"transfer"`
	Objects  []batchObject `json:"objects"`
}

// batchObject is the response for one object. It has no actions and no error if the server has the object already.
type batchObject struct {
	lfs.Object

	Authenticated bool                 `json:"authenticated"`
	Actions       map[string]lfsAction `json:"actions,omitempty"`
	Error         *lfsError            `json:"error,omitempty"`
}

// lfsAction tells git-lfs where to send a request, and with what credential.
type lfsAction struct {
	Href      string            `json:"href"`
	Header    map[string]string `json:"header,omitempty"`
	ExpiresIn int               `json:"expires_in,omitempty"`
}

func newLFSAction(href, authorization string, expires time.Time) lfsAction {
	action := lfsAction{Href: href}
	if authorization != "" {
		action.Header = map[string]string{"Authorization": authorization}
	}
	if !expires.IsZero() {
		action.ExpiresIn = max(int(time.Until(expires).Seconds()), 1)
	}
	return action
}

func (s *Server) lfsBatch(w http.ResponseWriter, r *http.Request, path string) error {
	request, err := s.receiveBatch(w, r)
	if err != nil {
		return err
	}
	t, expires, err := s.authorizeLFS(r, request.Operation, path)
	if err != nil {
		return err
	}
	if err := admission.AcquireWorkSlot(r.Context()); err != nil {
		return err
	}
	// Count the response against the memory limit. It repeats the credential for each object, and JSON encoding doubles the memory.
	if err := meter.Charge(r.Context(), 2*len(request.Objects)*(objectBytes+len(r.Header.Get("Authorization")))); err != nil {
		return err
	}
	uploading, find := request.Operation == lfsUpload, s.core.LFS.Visible
	if uploading {
		find = s.core.LFS.Intact
	}
	var held map[lfs.Object]bool
	if t.exists() {
		if held, err = find(r.Context(), t.repo, request.Objects...); err != nil {
			return err
		}
	}
	response := batchResponse{Transfer: "basic", Objects: make([]batchObject, len(request.Objects))}
	for i, object := range request.Objects {
		var refusal error
		response.Objects[i] = batchObject{Object: object, Authenticated: true}
		switch {
		case uploading && held[object]:
			continue
		case uploading:
			refusal = s.core.LFS.CheckUpload(object)
		case !held[object]:
			refusal = lfs.NotFound(t.repo)
		}
		if refusal != nil {
			response.Objects[i].Error = newLFSError(errs.Explain(refusal))
			continue
		}
		href := fmt.Sprintf("%s/objects/%s?size=%d", s.lfsURL(t), object.OID, object.Size)
		response.Objects[i].Actions = map[string]lfsAction{request.Operation: newLFSAction(href, r.Header.Get("Authorization"), expires)}
	}
	admission.YieldWorkSlot(r.Context())
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(s.stallTimeout()))
	writeLFSResponse(w, http.StatusOK, response)
	return nil
}

const (
	// maxBatch limits the objects in one request. git-lfs asks for 100 at a time, which fits in usualBatchBytes.
	maxBatch        = 1000
	usualBatchBytes = 32 * models.KiB
	// objectBytes is the approximate size of one object in the response, without its credential.
	objectBytes = 300
)

// receiveBatch reads a batch request. That happens before authorization, because the body names the operation.
// An unusually large request must therefore pass admission control first, counted against its token's user or as anonymous.
func (s *Server) receiveBatch(w http.ResponseWriter, r *http.Request) (request batchRequest, err error) {
	if 0 <= r.ContentLength && r.ContentLength <= usualBatchBytes {
		return s.readBatch(w, r)
	}
	actor, _ := s.authenticate(r) // authorizeLFS reports a bad credential
	if err := admission.Admit(r.Context(), actor); err != nil {
		return request, err
	}
	err = admission.ReadInput(r.Context(), s.core.Limits.RequestBytes, func() (err error) {
		request, err = s.readBatch(w, r)
		return err
	})
	return request, err
}

func (s *Server) readBatch(w http.ResponseWriter, r *http.Request) (request batchRequest, err error) {
	limit := s.core.Limits.RequestBytes
	_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(s.stallTimeout()))
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, int64(limit)))
	if _, over := errors.AsType[*http.MaxBytesError](err); over {
		return request, models.TooLarge("The request is larger than the limit of %s.", models.FormatBytes(limit))
	}
	switch {
	case err != nil || json.Unmarshal(body, &request) != nil:
		return request, models.Invalid("That is not a request of the Git LFS batch API.")
	case len(request.Objects) > maxBatch:
		return request, models.TooLarge("Ask for at most %d objects at once.", maxBatch)
	case request.HashAlgo != "" && request.HashAlgo != "sha256":
		return request, models.Conflict("Forge names objects by SHA-256 only.")
	}
	return request, nil
}
