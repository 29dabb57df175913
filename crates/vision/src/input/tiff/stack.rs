//! Which of a file's directories are frames.

use std::io::{Read, Seek, SeekFrom};

use tiff::Directory;
use tiff::decoder::Decoder;
use tiff::tags::IfdPointer;

use super::description::Description;
use super::page::Page;
use super::tags::{self, Tags};
use crate::frame::Frame;
use crate::input::decoding::{Context, FrameReader, Topic};
use crate::input::error::Fault;

/// How many of a thumbnail's subdirectories are searched for its picture.
const MAX_CHILDREN: usize = 16;

/// What a directory says of itself.
struct Entry {
    directory: Directory,
    /// Where it is in the file.
    offset: u64,
    sides: [usize; 2],
    /// Marked as a smaller copy of another page, or as a mask.
    is_auxiliary: bool,
}

/// What a first walk over the directories found.
#[derive(Default)]
struct Survey {
    /// Pages that are not auxiliary.
    pages: usize,
    /// The sides of the largest of them.
    largest: [usize; 2],
    /// Whether the walk reached the end. If not, the error is reported in its turn.
    is_whole: bool,
}

pub(in crate::input) struct Stack<R: Read + Seek> {
    decoder: Decoder<R>,
    next: Option<IfdPointer>,
    survey: Survey,
    /// The file's bytes.
    length: u64,
    /// What was said of the stack that is being read, once a page has been.
    description: Option<Description>,
    /// The last page, and how many frames with no directory follow its samples.
    run: Option<(Page, usize)>,
}

impl<R: Read + Seek> Stack<R> {
    pub(in crate::input) fn open(mut file: R, context: &mut Context) -> Result<Self, Fault> {
        let length = file.seek(SeekFrom::End(0))?;
        file.rewind()?;
        let mut decoder = Decoder::new(file)?;
        let next = decoder.ifd_pointer();
        let mut stack =
            Self { decoder, next, survey: Survey::default(), length, description: None, run: None };
        stack.survey = stack.survey()?;
        stack.next = next;
        if stack.survey.pages == 0 && stack.survey.is_whole {
            context.warn(Topic::Thumbnail, "has only pages marked as thumbnails, which are read");
        }
        Ok(stack)
    }

    fn entry(&mut self, at: IfdPointer) -> Result<Entry, Fault> {
        let directory = self.decoder.read_directory(at)?;
        let mut tags = Tags::new(&mut self.decoder, &directory);
        let sides = [tags.one(tags::WIDTH, 0)?, tags.one(tags::HEIGHT, 0)?];
        let is_auxiliary = tags.one(tags::NEW_SUBFILE_TYPE, 0)? & 0b101 != 0
            || tags.one(tags::SUBFILE_TYPE, 1)? == 2;
        Ok(Entry { directory, offset: at.0, sides, is_auxiliary })
    }

    /// The next directory of the chain, or the picture that it holds under it, as in TIFF/EP.
    fn step(&mut self) -> Result<Option<Entry>, Fault> {
        let Some(at) = self.next else { return Ok(None) };
        let entry = self.entry(at)?;
        self.next = entry.directory.next();
        if entry.is_auxiliary {
            let children =
                Tags::new(&mut self.decoder, &entry.directory).list(tags::SUB_DIRECTORIES);
            for child in children?.into_iter().take(MAX_CHILDREN) {
                let child = self.entry(IfdPointer(child))?;
                if !child.is_auxiliary {
                    return Ok(Some(child));
                }
            }
        }
        Ok(Some(entry))
    }

    /// A chain that loops is found by Brent's method, which remembers one directory.
    fn survey(&mut self) -> Result<Survey, Fault> {
        let (mut survey, mut mark, mut steps) = (Survey::default(), self.next, 0_u64);
        while let Ok(entry) = self.step() {
            let Some(entry) = entry else {
                return Ok(Survey { is_whole: true, ..survey });
            };
            if self.next.is_some() && self.next == mark {
                return Err(Fault::damaged("its pages form a loop"));
            }
            steps += 1;
            if steps.is_power_of_two() {
                mark = self.next;
            }
            if !entry.is_auxiliary {
                let area = |[width, height]: &[usize; 2]| width.saturating_mul(*height);
                survey.largest = std::cmp::max_by_key(entry.sides, survey.largest, area);
                survey.pages += 1;
            }
        }
        Ok(survey)
    }

    /// Whether a page has the largest one's shape, to a pixel, at half its size or less.
    fn looks_like_thumbnail(&self, [width, height]: [usize; 2]) -> bool {
        let [full_width, full_height] = self.survey.largest;
        let skew = width.saturating_mul(full_height).abs_diff(height.saturating_mul(full_width));
        width <= full_width.div_ceil(2)
            && height <= full_height.div_ceil(2)
            && [width, height] != self.survey.largest
            && skew <= full_width.max(full_height)
    }

    fn next_page(&mut self, context: &mut Context) -> Result<Option<(Page, usize)>, Fault> {
        while let Some(entry) = self.step()? {
            if entry.is_auxiliary && (self.survey.pages > 0 || !self.survey.is_whole) {
                continue;
            }
            if self.looks_like_thumbnail(entry.sides) {
                let [width, height] = entry.sides;
                context.warn(
                    Topic::Thumbnail,
                    format_args!(
                        "its {width}x{height} page is taken for a thumbnail and passed over: save \
                         it as a file of its own if it is a frame"
                    ),
                );
                continue;
            }
            return self.read_page(&entry, context).map(Some);
        }
        Ok(None)
    }

    /// A page, and how many more follow its samples with no directory of their own. ImageJ writes
    /// stacks of over 4 GB so, MetaMorph all of them, and tifffile when asked to truncate.
    fn read_page(&mut self, entry: &Entry, context: &mut Context) -> Result<(Page, usize), Fault> {
        let mut tags = Tags::new(&mut self.decoder, &entry.directory);
        let Survey { pages, is_whole, .. } = self.survey;
        let is_first = self.description.is_none();
        let Some(description) = Description::read(&mut tags, is_first)? else {
            let description = self.description.get_or_insert_default();
            return Ok((Page::read(&mut tags, description, pages, context)?, 0));
        };
        let description = self.description.insert(description);
        let page = Page::read(&mut tags, description, pages, context)?;

        let truncated = description.truncated_samples().map(|samples| samples / page.samples());
        let planes = tags.count(tags::PLANE_TIMES) as usize;
        let stated = truncated.or(description.imagej("images")).unwrap_or(planes);
        // A program that saves one page of a stack keeps the stack's description. Its directory then
        // stands where the next page would, or else the file ends there. That is also how a stack
        // may be cut short, but ImageJ and tifffile do not state a grey page's planar layout.
        let (end, length) = (page.chunks.end(), page.chunks.plain_length());
        let rest = end..end.saturating_add(length.saturating_mul(stated.saturating_sub(1) as u64));
        let is_rewritten = page.chunks.samples == 1 && tags.count(tags::PLANAR) > 0;
        let is_excerpt = rest.contains(&entry.offset)
            || is_rewritten && self.length < end.saturating_add(length);
        let may_follow = truncated.is_some() || pages == 1 && is_whole;
        let has_run = may_follow && page.chunks.is_one_run() && !is_excerpt;
        if !has_run && stated > pages && is_whole {
            let text = format_args!("says that it has {stated} frames, but has {pages}");
            context.warn(Topic::Pages, text);
        }
        if let channels @ 2.. = description.channels(page.chunks.samples) {
            let advice = "split them in ImageJ to track one";
            let text =
                format_args!("has {channels} channels, and each is a frame in turn: {advice}");
            context.warn(Topic::Layers, text);
        }
        Ok((page, if has_run { stated.saturating_sub(1) } else { 0 }))
    }
}

impl<R: Read + Seek> FrameReader for Stack<R> {
    fn next(&mut self, context: &mut Context) -> Result<Option<Frame>, Fault> {
        let has_plane = self.run.as_mut().is_some_and(|(page, _)| page.turn_plane());
        match &mut self.run {
            _ if has_plane => {}
            Some((page, following @ 1..)) => {
                *following -= 1;
                page.chunks.advance()?;
            }
            _ => self.run = self.next_page(context)?,
        }
        self.run.as_ref().map(|(page, _)| page.decode(self.decoder.inner(), context)).transpose()
    }
}
