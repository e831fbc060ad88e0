//! Correct programs, from a seed.

use std::collections::HashMap;

use rig::trial::Dice;

use super::program::*;

struct Author {
    dice: Dice,
    /// Most places share these, so that they meet on the same pixels.
    layers: Layers,
    api: Api,
}

impl Author {
    fn image(&mut self, kind: Kind) -> Image {
        Image { kind, is_twin: self.dice.one_in(3) }
    }

    fn shade(&mut self) -> Shade {
        Shade::Numbered(self.dice.below(4) as u8)
    }

    fn layers(&mut self) -> Layers {
        let any = self.dice.pick(&[Layers::First, Layers::Second, Layers::Both, Layers::Views]);
        if self.dice.one_in(6) { any } else { self.layers }
    }

    fn area(&mut self) -> Area {
        if self.dice.one_in(5) { self.dice.pick(&[Area::Left, Area::Right]) } else { Area::Whole }
    }

    fn attachment(&mut self, role: Role, image: Image) -> Attachment {
        let clear = Load::Clear(self.shade());
        let load =
            self.dice.pick(&[Load::Keep, Load::Keep, Load::Keep, clear, clear, Load::DontCare]);
        let store = self.dice.pick(&[Store::Keep, Store::Keep, Store::Keep, Store::DontCare]);
        Attachment { role, image, load, store }
    }

    fn work(&mut self, pass: &Pass) -> Vec<Work> {
        let one = |_| {
            let (role, texture) = (self.dice.pick(&pass.attachments).role, self.image(Kind::Color));
            let can_clear = !matches!(role, Role::Resolve | Role::Lit) && pass.can_write(role);
            if can_clear && self.dice.one_in(3) {
                return Work::Clear { role, shade: self.shade(), is_whole: !self.dice.one_in(3) };
            }
            let is_sampled =
                pass.attachments.iter().all(|one| one.image != texture) && self.dice.one_in(3);
            Work::Draw { shade: self.dice.below(4) as u8, texture: is_sampled.then_some(texture) }
        };
        let mut work: Vec<_> = (0..3).map(one).collect();
        work.truncate(self.dice.pick(&[0, 1, 1, 2, 2, 3]));
        work
    }

    fn pass(&mut self) -> Pass {
        let (color, depth) = self.dice.pick(&[
            (Kind::Color, Kind::Depth),
            (Kind::Color, Kind::Depth),
            (Kind::Multisampled, Kind::MultisampledDepth),
        ]);
        let (color, depth, other) = (self.image(color), self.image(depth), self.image(Kind::Color));
        let any_api = self.dice.pick(&[Api::Dynamic, Api::RenderPass, Api::RenderPass2]);
        let mut pass = Pass {
            api: if self.dice.one_in(5) { any_api } else { self.api },
            attachments: vec![self.attachment(Role::Color, color)],
            area: self.area(),
            layers: self.layers(),
            is_srgb: self.dice.one_in(10),
            is_depth_read_only: self.dice.one_in(4),
            is_by_region: self.dice.one_in(2),
            work: Vec::new(),
        };
        if color.samples() > 1 && self.dice.one_in(3) {
            pass.attachments.push(Attachment {
                role: Role::Resolve,
                image: other,
                load: Load::DontCare,
                store: Store::Keep,
            });
        }
        if self.dice.one_in(2) {
            pass.attachments
                .extend([Role::Depth, Role::Stencil].map(|role| self.attachment(role, depth)));
        }
        if color.samples() == 1 && pass.api != Api::Dynamic && self.dice.one_in(4) {
            pass.attachments.push(self.attachment(Role::Lit, color.twin()));
        }
        // Lavapipe 22 resolves the first layer whichever a view has, and clears a part of multisampled
        // depth wrongly. Lavapipe 26 does neither.
        if color.samples() > 1 {
            pass.layers = if pass.layers == Layers::Second { Layers::First } else { pass.layers };
            pass.area = if pass.get(Role::Depth).is_some() { Area::Whole } else { pass.area };
        }
        self.vary(pass)
    }

    /// Other operations and other work, on the same attachments.
    fn vary(&mut self, mut pass: Pass) -> Pass {
        for index in 0..pass.attachments.len() {
            let Attachment { role, image, .. } = pass.attachments[index];
            if role != Role::Resolve {
                pass.attachments[index] = self.attachment(role, image);
            }
            if !pass.can_write(role) {
                pass.attachments[index].load = Load::Keep;
            }
        }
        Pass { work: self.work(&pass), ..pass }
    }

    /// A few places that belong together.
    fn motif(&mut self) -> Vec<Action> {
        let (pass, color) = (self.pass(), self.image(Kind::Color));
        let (image, layers, area) =
            (self.dice.pick(&pass.attachments).image, self.layers(), self.area());
        let drawn = pass.attachments[0].image;
        let mut actions = vec![Action::Pass(pass.clone())];
        if self.dice.one_in(3) {
            actions.insert(0, Action::Clear { image, layers, shade: self.shade() });
        }
        if self.dice.one_in(3) {
            actions
                .extend(self.dice.one_in(4).then(|| Action::Submit { waits: self.dice.one_in(2) }));
            let is_srgb = pass.is_srgb != self.dice.one_in(8);
            actions.push(Action::Pass(self.vary(Pass { is_srgb, ..pass })));
        }
        if drawn.samples() > 1 && !self.dice.one_in(4) {
            actions.push(Action::Resolve(Transfer { from: drawn, to: color, layers, area }));
        }
        actions.push(match self.dice.below(8) {
            0 => Action::Copy(Transfer { from: color, to: color.twin(), layers, area }),
            1 => Action::Discard(image),
            2..=5 => Action::Download { image: color, layers },
            _ => Action::Nothing,
        });
        actions
    }

    /// A place does not do the same each time: it gets other images, other work, or other operations.
    fn execution(&mut self, mut action: Action, on_twins: bool) -> Action {
        if let Action::Pass(pass) = &mut action
            && self.dice.one_in(8)
        {
            pass.work = self.work(pass);
            if self.dice.one_in(2) {
                *pass = self.vary(pass.clone());
            }
        }
        images_mut(&mut action)
            .into_iter()
            .filter(|_| on_twins)
            .for_each(|image| *image = image.twin());
        action
    }
}

pub fn images_mut(action: &mut Action) -> Vec<&mut Image> {
    match action {
        Action::Pass(pass) => {
            let textures = pass.work.iter_mut().filter_map(|work| match work {
                Work::Draw { texture, .. } => texture.as_mut(),
                Work::Clear { .. } => None,
            });
            pass.attachments.iter_mut().map(|one| &mut one.image).chain(textures).collect()
        }
        Action::Clear { image, .. } | Action::Download { image, .. } | Action::Discard(image) => {
            vec![image]
        }
        Action::Resolve(Transfer { from, to, .. }) | Action::Copy(Transfer { from, to, .. }) => {
            vec![from, to]
        }
        Action::Submit { .. } | Action::Nothing => vec![],
    }
}

/// Why some contents are undefined.
#[derive(Clone, Copy)]
enum Culprit {
    NeverWritten(Image),
    Place(usize, Option<Role>),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Cell {
    image: Image,
    aspect: Aspect,
    layer: u32,
    half: u32,
}

/// For each cell that was touched, what left it undefined, if anything did.
struct Contents {
    cells: HashMap<Cell, Option<Culprit>>,
    has_alias: bool,
}

#[derive(Clone, Copy)]
struct Part(Image, Aspect, Layers, Area);

impl Contents {
    fn cells(&self, Part(image, aspect, layers, area): Part) -> Vec<Cell> {
        let image = Image {
            is_twin: image.is_twin && !(self.has_alias && image.kind == Kind::Color),
            ..image
        };
        layers
            .range()
            .flat_map(|layer| area.halves().map(move |half| Cell { image, aspect, layer, half }))
            .collect()
    }

    fn set(&mut self, part: Part, culprit: Option<Culprit>) {
        self.cells.extend(self.cells(part).into_iter().map(|cell| (cell, culprit)));
    }

    fn read(&self, part: Part) -> Result<(), Culprit> {
        let culprit =
            |cell: Cell| *self.cells.get(&cell).unwrap_or(&Some(Culprit::NeverWritten(cell.image)));
        self.cells(part).into_iter().find_map(culprit).map_or(Ok(()), Err)
    }

    fn pass(&mut self, place: usize, pass: &Pass) -> Result<(), Culprit> {
        for texture in pass.textures() {
            self.read(Part(texture, Aspect::Color, Layers::First, Area::Whole))?;
        }
        for &Attachment { role, image, load, store } in &pass.attachments {
            let (part, own) = (
                Part(image, role.aspect(), pass.layers, pass.area),
                Culprit::Place(place, Some(role)),
            );
            let is_cleared_first = matches!(pass.work[..], [Work::Clear { role: cleared, is_whole: true, .. }, ..] if cleared == role);
            match load {
                Load::Keep => self.read(part)?,
                Load::DontCare if role != Role::Resolve && !is_cleared_first => return Err(own),
                _ => {}
            }
            self.set(part, (store == Store::DontCare).then_some(own));
        }
        Ok(())
    }

    fn call(&mut self, &Call { place, ref action }: &Call) -> Result<(), Culprit> {
        match *action {
            Action::Pass(ref pass) => self.pass(place, pass)?,
            Action::Clear { image, layers, .. } => image
                .aspects()
                .iter()
                .for_each(|&aspect| self.set(Part(image, aspect, layers, Area::Whole), None)),
            Action::Resolve(Transfer { from, to, layers, area })
            | Action::Copy(Transfer { from, to, layers, area }) => {
                self.read(Part(from, Aspect::Color, layers, area))?;
                self.set(Part(to, Aspect::Color, layers, area), None);
            }
            Action::Download { image, layers } => {
                self.read(Part(image, Aspect::Color, layers, Area::Whole))?
            }
            Action::Discard(image) => {
                let own = Some(Culprit::Place(place, None));
                image.aspects().iter().for_each(|&aspect| {
                    self.set(Part(image, aspect, Layers::Both, Area::Whole), own)
                });
            }
            Action::Submit { .. } | Action::Nothing => {}
        }
        Ok(())
    }
}

/// Removes causes of undefined contents until nothing reads any.
fn make_correct(program: &mut Program) {
    loop {
        let mut contents = Contents { cells: HashMap::new(), has_alias: program.has_alias };
        match program.calls.iter().try_for_each(|call| contents.call(call)) {
            Ok(()) => return,
            Err(Culprit::NeverWritten(image)) => {
                let place = program.calls.iter().map(|call| call.place + 1).max().unwrap();
                let action =
                    Action::Clear { image, layers: Layers::Both, shade: Shade::Numbered(3) };
                program.calls.insert(0, Call { place, action });
            }
            Err(Culprit::Place(place, role)) => {
                for call in program.calls.iter_mut().filter(|call| call.place == place) {
                    let Action::Pass(pass) = &mut call.action else {
                        call.action = Action::Nothing;
                        continue;
                    };
                    let attachment =
                        pass.attachments.iter_mut().find(|one| Some(one.role) == role).unwrap();
                    match attachment.load {
                        Load::DontCare => attachment.load = Load::Clear(Shade::Numbered(2)),
                        _ => attachment.store = Store::Keep,
                    }
                }
            }
        }
    }
}

pub fn generate(seed: u64) -> Program {
    let mut dice = Dice::new(seed, 0);
    let layers = dice.pick(&[Layers::First, Layers::First, Layers::Both, Layers::Views]);
    let api = dice.pick(&[Api::Dynamic, Api::RenderPass, Api::RenderPass2]);
    let mut author = Author { dice, layers, api };
    let mut places: Vec<_> = (0..1 + author.dice.below(3)).flat_map(|_| author.motif()).collect();
    places.push(Action::Download { image: author.image(Kind::Color), layers });
    places.push(Action::Submit { waits: !author.dice.one_in(4) });

    let mut calls = Vec::new();
    for _frame in 0..1 + author.dice.below(3) {
        let on_twins = author.dice.one_in(4);
        for (place, action) in places.iter().enumerate() {
            let in_a_loop = matches!(action, Action::Pass(_)) && author.dice.one_in(8);
            let turns = if in_a_loop { 3 } else { u32::from(!author.dice.one_in(8)) };
            for _turn in 0..turns {
                calls.push(Call { place, action: author.execution(action.clone(), on_twins) });
            }
        }
    }
    // A command may not use both names of the same memory.
    let has_both = |call: &Call| {
        let mut action = call.action.clone();
        let images = images_mut(&mut action);
        images
            .iter()
            .any(|one| one.kind == Kind::Color && images.iter().any(|other| **other == one.twin()))
    };
    let has_alias = author.dice.one_in(6) && !calls.iter().any(has_both);
    let is_general = has_alias || author.dice.one_in(4);
    let mut program = Program { seed, calls, is_general, has_alias, transient: Vec::new() };
    make_correct(&mut program);
    program
}
