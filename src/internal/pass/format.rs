//! Sizes and names of the formats that can be attachments.

use std::{fmt, str::FromStr};

use crate::internal::{
    geometry::Extent,
    text::{nearest_hint, quoted},
};

/// A `VkFormat`, which may be newer than this crate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Format(pub i32);

/// How a channel's bits are read: the suffix of the format's name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Numeric {
    /// From 0 to 1.
    Unorm,
    /// From -1 to 1.
    Snorm,
    /// An unsigned integer, read as a float.
    Uscaled,
    /// A signed integer, read as a float.
    Sscaled,
    /// An unsigned integer.
    Uint,
    /// A signed integer.
    Sint,
    /// From 0 to 1, on the sRGB curve.
    Srgb,
    /// A float with no sign.
    Ufloat,
    /// A float.
    Sfloat,
    /// Fixed point, with five bits of fraction.
    Sfixed5,
}

/// How a colour format stores one sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ColorLayout {
    /// The size of one texel.
    pub bytes: u32,
    /// From 1 to 4.
    pub channels: u32,
    /// The bits of the largest channel.
    pub widest_channel_bits: u32,
    /// How the channels are read.
    pub numeric: Numeric,
}

impl ColorLayout {
    /// Whether channels share bytes, as in R5G6B5.
    pub fn is_packed(self) -> bool {
        !self.widest_channel_bits.is_multiple_of(8)
    }
}

/// Formats with consecutive values that differ only in their numeric type.
struct Family {
    first: i32,
    stem: &'static str,
    suffix: &'static str,
    bytes: u32,
    channels: u32,
    bits: u32,
    numerics: &'static [Numeric],
}

const fn family(
    first: i32,
    (stem, suffix): (&'static str, &'static str),
    [bytes, channels, bits]: [u32; 3],
    numerics: &'static [Numeric],
) -> Family {
    Family { first, stem, suffix, bytes, channels, bits, numerics }
}

use Numeric::*;
const EIGHT_BIT: &[Numeric] = &[Unorm, Snorm, Uscaled, Sscaled, Uint, Sint, Srgb];
const TEN_BIT: &[Numeric] = &[Unorm, Snorm, Uscaled, Sscaled, Uint, Sint];
const SIXTEEN_BIT: &[Numeric] = &[Unorm, Snorm, Uscaled, Sscaled, Uint, Sint, Sfloat];
const WIDE: &[Numeric] = &[Uint, Sint, Sfloat];

/// Sorted by first value. Each row: value, name, then bytes, channels and widest channel.
const FAMILIES: &[Family] = &[
    family(1, ("R4G4", "_PACK8"), [1, 2, 4], &[Unorm]),
    family(2, ("R4G4B4A4", "_PACK16"), [2, 4, 4], &[Unorm]),
    family(3, ("B4G4R4A4", "_PACK16"), [2, 4, 4], &[Unorm]),
    family(4, ("R5G6B5", "_PACK16"), [2, 3, 6], &[Unorm]),
    family(5, ("B5G6R5", "_PACK16"), [2, 3, 6], &[Unorm]),
    family(6, ("R5G5B5A1", "_PACK16"), [2, 4, 5], &[Unorm]),
    family(7, ("B5G5R5A1", "_PACK16"), [2, 4, 5], &[Unorm]),
    family(8, ("A1R5G5B5", "_PACK16"), [2, 4, 5], &[Unorm]),
    family(9, ("R8", ""), [1, 1, 8], EIGHT_BIT),
    family(16, ("R8G8", ""), [2, 2, 8], EIGHT_BIT),
    family(23, ("R8G8B8", ""), [3, 3, 8], EIGHT_BIT),
    family(30, ("B8G8R8", ""), [3, 3, 8], EIGHT_BIT),
    family(37, ("R8G8B8A8", ""), [4, 4, 8], EIGHT_BIT),
    family(44, ("B8G8R8A8", ""), [4, 4, 8], EIGHT_BIT),
    family(51, ("A8B8G8R8", "_PACK32"), [4, 4, 8], EIGHT_BIT),
    family(58, ("A2R10G10B10", "_PACK32"), [4, 4, 10], TEN_BIT),
    family(64, ("A2B10G10R10", "_PACK32"), [4, 4, 10], TEN_BIT),
    family(70, ("R16", ""), [2, 1, 16], SIXTEEN_BIT),
    family(77, ("R16G16", ""), [4, 2, 16], SIXTEEN_BIT),
    family(84, ("R16G16B16", ""), [6, 3, 16], SIXTEEN_BIT),
    family(91, ("R16G16B16A16", ""), [8, 4, 16], SIXTEEN_BIT),
    family(98, ("R32", ""), [4, 1, 32], WIDE),
    family(101, ("R32G32", ""), [8, 2, 32], WIDE),
    family(104, ("R32G32B32", ""), [12, 3, 32], WIDE),
    family(107, ("R32G32B32A32", ""), [16, 4, 32], WIDE),
    family(110, ("R64", ""), [8, 1, 64], WIDE),
    family(113, ("R64G64", ""), [16, 2, 64], WIDE),
    family(116, ("R64G64B64", ""), [24, 3, 64], WIDE),
    family(119, ("R64G64B64A64", ""), [32, 4, 64], WIDE),
    family(122, ("B10G11R11", "_PACK32"), [4, 3, 11], &[Ufloat]),
    family(123, ("E5B9G9R9", "_PACK32"), [4, 3, 9], &[Ufloat]),
    family(1000156007, ("R10X6", "_PACK16"), [2, 1, 16], &[Unorm]),
    family(1000156008, ("R10X6G10X6", "_2PACK16"), [4, 2, 16], &[Unorm]),
    family(1000156009, ("R10X6G10X6B10X6A10X6", "_4PACK16"), [8, 4, 16], &[Unorm]),
    family(1000156017, ("R12X4", "_PACK16"), [2, 1, 16], &[Unorm]),
    family(1000156018, ("R12X4G12X4", "_2PACK16"), [4, 2, 16], &[Unorm]),
    family(1000156019, ("R12X4G12X4B12X4A12X4", "_4PACK16"), [8, 4, 16], &[Unorm]),
    family(1000340000, ("A4R4G4B4", "_PACK16"), [2, 4, 4], &[Unorm]),
    family(1000340001, ("A4B4G4R4", "_PACK16"), [2, 4, 4], &[Unorm]),
    family(1000464000, ("R16G16", "_NV"), [4, 2, 16], &[Sfixed5]),
    family(1000470000, ("A1B5G5R5", "_PACK16"), [2, 4, 5], &[Unorm]),
    family(1000470001, ("A8", ""), [1, 1, 8], &[Unorm]),
    family(1000609000, ("R10X6", "_PACK16_ARM"), [2, 1, 16], &[Uint]),
    family(1000609001, ("R10X6G10X6", "_2PACK16_ARM"), [4, 2, 16], &[Uint]),
    family(1000609002, ("R10X6G10X6B10X6A10X6", "_4PACK16_ARM"), [8, 4, 16], &[Uint]),
    family(1000609003, ("R12X4", "_PACK16_ARM"), [2, 1, 16], &[Uint]),
    family(1000609004, ("R12X4G12X4", "_2PACK16_ARM"), [4, 2, 16], &[Uint]),
    family(1000609005, ("R12X4G12X4B12X4A12X4", "_4PACK16_ARM"), [8, 4, 16], &[Uint]),
    family(1000609006, ("R14X2", "_PACK16_ARM"), [2, 1, 16], &[Uint]),
    family(1000609007, ("R14X2G14X2", "_2PACK16_ARM"), [4, 2, 16], &[Uint]),
    family(1000609008, ("R14X2G14X2B14X2A14X2", "_4PACK16_ARM"), [8, 4, 16], &[Uint]),
    family(1000609009, ("R14X2", "_PACK16_ARM"), [2, 1, 16], &[Unorm]),
    family(1000609010, ("R14X2G14X2", "_2PACK16_ARM"), [4, 2, 16], &[Unorm]),
    family(1000609011, ("R14X2G14X2B14X2A14X2", "_4PACK16_ARM"), [8, 4, 16], &[Unorm]),
];

/// Value, name, and the bytes of each plane that is stored apart.
const DEPTH_STENCIL: &[(i32, &str, &[u32])] = &[
    (124, "D16_UNORM", &[2]),
    (125, "X8_D24_UNORM_PACK32", &[4]),
    (126, "D32_SFLOAT", &[4]),
    (127, "S8_UINT", &[1]),
    (128, "D16_UNORM_S8_UINT", &[2, 1]),
    (129, "D24_UNORM_S8_UINT", &[4]),
    (130, "D32_SFLOAT_S8_UINT", &[4, 1]),
];

const SHORT_NAMES: &[(&str, i32)] = &[
    ("rgba4", 2),
    ("rgb565", 4),
    ("rgb5a1", 6),
    ("r8", 9),
    ("rg8", 16),
    ("rgba8", 37),
    ("srgba8", 43),
    ("rgba8_srgb", 43),
    ("bgra8", 44),
    ("sbgra8", 50),
    ("bgra8_srgb", 50),
    ("rgb10a2", 64),
    ("r16", 70),
    ("r16f", 76),
    ("rg16", 77),
    ("rg16f", 83),
    ("rgba16", 91),
    ("rgba16f", 97),
    ("r32f", 100),
    ("rg32f", 103),
    ("rgba32f", 109),
    ("r11g11b10f", 122),
    ("d16", 124),
    ("d24", 125),
    ("d32", 126),
    ("d32f", 126),
    ("s8", 127),
    ("d16s8", 128),
    ("d24s8", 129),
    ("d32s8", 130),
    ("d32fs8", 130),
];

impl Format {
    /// `R8G8B8A8_UNORM`.
    pub const RGBA8: Self = Self(37);
    /// `R16G16B16A16_SFLOAT`.
    pub const RGBA16F: Self = Self(97);
    /// `R32G32B32A32_SFLOAT`.
    pub const RGBA32F: Self = Self(109);
    /// `S8_UINT`.
    pub const S8: Self = Self(127);
    /// `D16_UNORM_S8_UINT`.
    pub const D16S8: Self = Self(128);
    /// `D24_UNORM_S8_UINT`.
    pub const D24S8: Self = Self(129);
    /// `D32_SFLOAT_S8_UINT`.
    pub const D32S8: Self = Self(130);

    fn family(self) -> Option<(&'static Family, Numeric)> {
        let after = FAMILIES.partition_point(|family| family.first <= self.0);
        let family = &FAMILIES[after.checked_sub(1)?];
        Some((family, *family.numerics.get((self.0 - family.first) as usize)?))
    }

    fn depth_stencil(self) -> Option<&'static (i32, &'static str, &'static [u32])> {
        DEPTH_STENCIL.iter().find(|(value, ..)| *value == self.0)
    }

    /// Whether it is a known colour format of one plane, without compression.
    pub fn is_color(self) -> bool {
        self.family().is_some()
    }

    /// Whether it has depth, stencil or both.
    pub fn is_depth_stencil(self) -> bool {
        self.depth_stencil().is_some()
    }

    /// An unknown format counts as RGBA32, the widest that any modelled GPU renders to.
    pub fn color_layout(self) -> ColorLayout {
        match self.family() {
            Some((&Family { bytes, channels, bits, .. }, numeric)) => {
                ColorLayout { bytes, channels, widest_channel_bits: bits, numeric }
            }
            None => Self::RGBA32F.color_layout(),
        }
    }

    /// Bytes of each separately stored plane. An unknown format counts as D32S8.
    pub fn depth_stencil_planes(self) -> &'static [u32] {
        self.depth_stencil().map_or(&[4, 1], |(_, _, planes)| planes)
    }

    /// The texels of one compressed block; `None` unless it is a known 2D compressed format.
    pub fn block(self) -> Option<Extent> {
        const ASTC: [(u32, u32); 14] = [
            (4, 4),
            (5, 4),
            (5, 5),
            (6, 5),
            (6, 6),
            (8, 5),
            (8, 6),
            (8, 8),
            (10, 5),
            (10, 6),
            (10, 8),
            (10, 10),
            (12, 10),
            (12, 12),
        ];
        let (width, height) = match self.0 {
            // BC, ETC2 and EAC.
            131..=156 => (4, 4),
            value @ 157..=184 => ASTC[(value - 157) as usize / 2],
            value @ 1000066000..=1000066013 => ASTC[(value - 1000066000) as usize],
            // PVRTC, with two and with four bits a texel.
            value @ 1000054000..=1000054007 => (if value % 2 == 0 { 8 } else { 4 }, 4),
            _ => return None,
        };
        Some(Extent::new(width, height))
    }

    /// The texels that share one of each plane after the first; `None` unless it is a known
    /// format of several planes.
    pub fn chroma_block(self) -> Option<Extent> {
        Some(match (self.0 / 1000, self.0 % 1000) {
            (1000156, 2 | 3 | 12 | 13 | 22 | 23 | 29 | 30) | (1000609, 12) => Extent::new(2, 2),
            (1000156, 4 | 5 | 14 | 15 | 24 | 25 | 31 | 32) | (1000609, 13) => Extent::new(2, 1),
            (1000156, 6 | 16 | 26 | 33) | (1000330, 0..=3) => Extent::PIXEL,
            _ => return None,
        })
    }

    /// Every format with a known size.
    pub fn known() -> impl Iterator<Item = Self> {
        let colors =
            FAMILIES.iter().flat_map(|family| (family.first..).take(family.numerics.len()));
        colors.chain(DEPTH_STENCIL.iter().map(|(value, ..)| *value)).map(Self)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.family(), self.depth_stencil()) {
            (Some((family, numeric)), _) => {
                let numeric = format!("{numeric:?}").to_uppercase();
                write!(f, "{}_{numeric}{}", family.stem, family.suffix)
            }
            (_, Some((_, name, _))) => f.write_str(name),
            _ => write!(f, "VkFormat({})", self.0),
        }
    }
}

/// The error for a name that no format has.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct UnknownFormat(String);

impl FromStr for Format {
    type Err = UnknownFormat;

    /// Takes a short name such as `rgba8`, Vulkan's with or without `VK_FORMAT_`, or `VkFormat(N)`.
    fn from_str(text: &str) -> Result<Self, UnknownFormat> {
        let wanted = text.trim().to_lowercase();
        let wanted = wanted.trim_start_matches("vk_format_");
        let short = SHORT_NAMES.iter().map(|&(name, value)| (name.to_owned(), Self(value)));
        let named = |format: Self| (format.to_string().to_lowercase(), format);
        // A recorded profile names thousands of formats. To keep that fast, only the formats with
        // the right channels have their names compared.
        let channels = wanted.split('_').next().unwrap_or_default();
        let likely = Self::known().filter(|format| {
            format.family().is_none_or(|(family, _)| family.stem.eq_ignore_ascii_case(channels))
        });
        let value = || wanted.strip_prefix("vkformat(")?.strip_suffix(')')?.parse().ok().map(Self);
        let found = likely.map(named).chain(short.clone()).find(|(name, _)| name == wanted);
        found.map(|(_, format)| format).or_else(value).ok_or_else(|| {
            let names = Vec::from_iter(short.chain(Self::known().map(named)));
            let hint = nearest_hint(wanted, names.iter().map(|(name, _)| name.as_str()));
            UnknownFormat(format!("{} is not an attachment format{hint}", quoted(text)))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_core_value_up_to_the_compressed_formats_is_known() {
        assert!((1..=123).all(|value| Format(value).is_color()));
        assert!((124..=130).all(|value| Format(value).is_depth_stencil()));
        assert!(FAMILIES.is_sorted_by_key(|family| family.first));
    }

    #[test]
    fn sizes_agree_with_the_bits_in_the_name() {
        for family in FAMILIES {
            let fields = family.stem.split(char::is_alphabetic);
            let bits: u32 = fields.filter_map(|digits| digits.parse::<u32>().ok()).sum();
            assert_eq!(bits, family.bytes * 8, "{}", family.stem);
        }
    }

    #[test]
    fn names_round_trip() {
        for format in Format::known() {
            assert_eq!(format!("VK_FORMAT_{format}").parse(), Ok(format));
        }
        assert_eq!("RGBA16F".parse::<Format>().unwrap().to_string(), "R16G16B16A16_SFLOAT");
        assert!("rgab8".parse::<Format>().unwrap_err().0.contains("rgba8"));
    }

    #[test]
    fn an_unknown_format_gets_a_conservative_size() {
        for value in [0, -7, 131, 1_999_999_999] {
            assert_eq!(Format(value).color_layout().bytes, 16);
            assert_eq!(Format(value).depth_stencil_planes(), [4, 1]);
        }
    }
}
