//! The examples that are built into the binary.

/// A file of `examples/`, or of the gRPC contract.
pub(super) struct File {
    pub path: &'static str,
    pub text: &'static str,
}

const FILES: &[File] = include!(concat!(env!("OUT_DIR"), "/files.rs"));

/// A scenario or a sweep, or a folder of them.
pub(super) struct Example {
    pub name: &'static str,
    pub members: Vec<&'static File>,
}

impl Example {
    pub fn all() -> Vec<Self> {
        let name = |file: &File| file.path.split(['/', '.']).next().unwrap_or(file.path);
        let files = Vec::from_iter(FILES.iter().filter(|file| file.path.ends_with(".toml")));
        let examples = files.chunk_by(|a, b| name(a) == name(b));
        let mut all =
            Vec::from_iter(examples.map(|it| Self { name: name(it[0]), members: it.into() }));
        all.sort_by_key(|example| example.name);
        all
    }

    pub fn is_folder(&self) -> bool {
        self.members[0].path.contains('/')
    }

    pub fn is_sweep(&self) -> bool {
        self.has_table("sweep")
    }

    pub fn has_table(&self, name: &str) -> bool {
        let opening = format!("[{name}");
        self.members.iter().any(|file| file.text.lines().any(|line| line.starts_with(&opening)))
    }

    /// The first sentence of its opening comment.
    pub fn about(&self) -> String {
        if self.is_folder() {
            return format!("A folder of {} sweeps", self.members.len());
        }
        let comment = self.members[0].text.lines().map_while(|line| line.strip_prefix("# "));
        let comment = Vec::from_iter(comment).join(" ");
        comment.split(". ").next().unwrap_or_default().trim_end_matches('.').into()
    }

    /// The other files that it names, and the contract if one of those is a program.
    pub fn needs(&self) -> Vec<&'static File> {
        let is_named =
            |file: &File| self.members.iter().any(|member| member.text.contains(file.path));
        let named = FILES.iter().filter(|file| !file.path.ends_with(".toml") && is_named(file));
        let speaks_grpc = named.clone().any(File::is_program);
        named
            .chain(FILES.iter().filter(|file| speaks_grpc && file.path.ends_with(".proto")))
            .collect()
    }
}

impl File {
    pub fn is_program(&self) -> bool {
        self.path.ends_with(".py")
    }
}
