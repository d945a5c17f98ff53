package avatar

import (
	"bytes"
	"errors"
	"image"
	"image/color"
	_ "image/gif" // lets image.Decode read the format
	"image/jpeg"
	"image/png"
	"strings"

	"golang.org/x/image/draw"
	_ "golang.org/x/image/webp" // lets image.Decode read the format

	"forge/models"
)

const (
	// maxSide is an avatar's width in pixels: twice the largest size that a page displays.
	maxSide = 460
	// maxDecodedBytes is the most memory that decoding one picture may take.
	maxDecodedBytes = 96 * models.MiB
)

// checkHeader validates the format and dimensions that the file declares, before any memory is allocated for its pixels.
func checkHeader(file []byte, maxPixels int) error {
	header, format, err := image.DecodeConfig(bytes.NewReader(file))
	switch {
	case len(file) == 0:
		return models.Invalid("Choose a picture to upload.").On(field)
	case errors.Is(err, image.ErrFormat):
		return models.Invalid("That file is not a PNG, JPEG, GIF or WebP image. Save the picture in one of those formats.").On(field)
	case err != nil, header.Width < 1, header.Height < 1:
		return unreadableError()
	case header.Width > maxPixels/header.Height:
		return models.TooLarge("The picture has %d × %d pixels; the limit is %g megapixels. Choose a smaller one.",
			header.Width, header.Height, float64(maxPixels)/1e6).On(field)
	}
	if limit := maxDecodedBytes / decodedPixelBytes(file, format, header.ColorModel); header.Width > limit/header.Height {
		return models.TooLarge("The picture has %d × %d pixels; the limit for this kind of %s is %d megapixels. Choose a smaller one.",
			header.Width, header.Height, strings.ToUpper(format), limit/1e6).On(field)
	}
	return nil
}

// decodedPixelBytes returns the most memory that the decoder needs for each pixel.
func decodedPixelBytes(file []byte, format string, colors color.Model) int {
	const pngInterlaceOffset = 28
	size := 4
	switch colors {
	case color.YCbCrModel:
		size = 3
	case color.RGBA64Model, color.NRGBA64Model, color.Gray16Model:
		size = 8
	}
	switch {
	case format == "jpeg" && bytes.Contains(file, []byte{0xff, 0xc2}): // progressive JPEG, whose decoder keeps every coefficient
		return size * 6
	case format == "jpeg" && colors != color.YCbCrModel, format == "webp", format == "png" && file[pngInterlaceOffset] != 0:
		return size * 2 // these are decoded into one buffer and copied to another
	}
	return size
}

// convert crops the image to its central square, scales it and re-encodes it, which drops all metadata.
func convert(file []byte) (encoded []byte, extension string, err error) {
	picture, format, err := image.Decode(bytes.NewReader(file))
	if err != nil || picture.Bounds().Empty() {
		return nil, "", unreadableError()
	}
	bounds := picture.Bounds()
	side := min(bounds.Dx(), bounds.Dy())
	middle := image.Rect(0, 0, side, side).Add(bounds.Min).Add(image.Pt(bounds.Dx()-side, bounds.Dy()-side).Div(2))
	square := image.NewRGBA(image.Rect(0, 0, min(side, maxSide), min(side, maxSide)))
	if side > 3*maxSide { // CatmullRom needs memory for each source row, so shrink the image with a cheap scaler first
		smaller := image.NewRGBA(image.Rect(0, 0, 3*maxSide, 3*maxSide))
		draw.ApproxBiLinear.Scale(smaller, smaller.Bounds(), picture, middle, draw.Src, nil)
		picture, middle = smaller, smaller.Bounds()
	}
	draw.CatmullRom.Scale(square, square.Bounds(), picture, middle, draw.Src, nil)
	square = applyOrientation(square, orientation(exifOf(file, format)))

	var out bytes.Buffer
	if (format == "jpeg" || format == "webp") && square.Opaque() {
		err = jpeg.Encode(&out, square, &jpeg.Options{Quality: 88})
		return out.Bytes(), "jpg", err
	}
	err = png.Encode(&out, square)
	return out.Bytes(), "png", err
}

func unreadableError() error {
	return models.Invalid("The picture cannot be read: it is cut short, damaged, or an animated WebP. Save it again as a PNG or JPEG.").On(field)
}
