//! Small IFC4 models of boxes, for tests about places and shapes.

const HEAD: &str = "ISO-10303-21;
HEADER;
FILE_DESCRIPTION((''),'2;1');
FILE_NAME('','',(''),(''),'','','');
FILE_SCHEMA(('IFC4'));
ENDSEC;
DATA;
#1=IFCCARTESIANPOINT((0.,0.,0.));
#2=IFCAXIS2PLACEMENT3D(#1,$,$);
#3=IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,1.E-05,#2,$);
#4=IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.);
#5=IFCUNITASSIGNMENT((#4));
#6=IFCPROJECT('0Project00000000000000',$,'Yard',$,$,$,$,(#3),#5);
#7=IFCDIRECTION((0.,0.,1.));
";

pub fn model(records: &[String]) -> String {
    format!("{HEAD}{}ENDSEC;\nEND-ISO-10303-21;\n", records.concat())
}

/// A product. Its records are `#<n>00` and following, and its placement is `#<n>01`.
#[derive(Clone)]
pub struct Thing {
    pub n: u32,
    pub class: &'static str,
    pub name: &'static str,
    /// The `n` of what it is relative to, of its storey, and of the element that it voids.
    pub parent: Option<u32>,
    pub storey: Option<u32>,
    pub host: Option<u32>,
    pub at: [f64; 3],
    pub degrees: f64,
    /// The size of its box, if it has one, and where that starts in its own axes.
    pub size: Option<[f64; 3]>,
    pub corner: [f64; 3],
    pub is_mesh: bool,
}

impl Thing {
    pub fn new(n: u32, class: &'static str, name: &'static str, at: [f64; 3]) -> Self {
        Self {
            n,
            class,
            name,
            parent: None,
            storey: None,
            host: None,
            at,
            degrees: 0.0,
            size: None,
            corner: [0.0; 3],
            is_mesh: false,
        }
    }

    pub fn sized(self, size: [f64; 3]) -> Self {
        Self {
            size: Some(size),
            ..self
        }
    }

    pub fn under(self, parent: u32) -> Self {
        Self {
            parent: Some(parent),
            ..self
        }
    }

    pub fn on(self, storey: u32) -> Self {
        Self {
            storey: Some(storey),
            ..self.under(storey)
        }
    }

    pub fn voiding(self, host: u32) -> Self {
        Self {
            host: Some(host),
            ..self.under(host)
        }
    }

    pub fn records(&self) -> String {
        let Self { n, class, name, .. } = self;
        let parent = self.parent.map_or("$".to_owned(), |it| format!("#{it}01"));
        let shape = self.size.map_or("$".to_owned(), |_| format!("#{n}05"));
        let rest = match *class {
            "IFCDOOR" => ",$,$,$,$",
            "IFCBUILDINGSTOREY" => ",$",
            "IFCSITE" => ",$,$,$,$,$",
            _ => "",
        };
        let (sin, cos) = self.degrees.to_radians().sin_cos();
        let relation = |id: u32, class: &str, ends: String| {
            format!("#{n}{id}={class}('{n:020}{id}',$,$,$,{ends});\n")
        };
        let storey = self.storey.map(|it| {
            relation(
                20,
                "IFCRELCONTAINEDINSPATIALSTRUCTURE",
                format!("(#{n}00),#{it}00"),
            )
        });
        let host = self
            .host
            .map(|it| relation(21, "IFCRELVOIDSELEMENT", format!("#{it}00,#{n}00")));
        format!(
            "#{n}00={class}('{n:020}00',$,'{name}',$,$,#{n}01,{shape},$,${rest});
#{n}01=IFCLOCALPLACEMENT({parent},#{n}02);
#{n}02=IFCAXIS2PLACEMENT3D(#{n}03,#7,#{n}04);
#{n}03=IFCCARTESIANPOINT({});
#{n}04=IFCDIRECTION(({cos:.12},{sin:.12},0.));\n{}{}{}",
            numbers(&self.at),
            self.size.map(|size| self.shape(size)).unwrap_or_default(),
            storey.unwrap_or_default(),
            host.unwrap_or_default(),
        )
    }

    fn shape(&self, [length, width, height]: [f64; 3]) -> String {
        let n = self.n;
        let [x, y, z] = self.corner;
        let outline = [
            [x, y],
            [x + length, y],
            [x + length, y + width],
            [x, y + width],
        ];
        let (kind, solid) = if self.is_mesh {
            let points =
                [z, z + height].map(|z| outline.map(|[x, y]| numbers(&[x, y, z])).join(","));
            let solid = format!(
                "#{n}13=IFCTRIANGULATEDFACESET(#{n}14,$,.T.,((1,3,2),(1,4,3),(5,6,7),(5,7,8),\
(1,2,6),(1,6,5),(2,3,7),(2,7,6),(3,4,8),(3,8,7),(4,1,5),(4,5,8)),$);
#{n}14=IFCCARTESIANPOINTLIST3D(({}));\n",
                points.join(",")
            );
            (format!("'Tessellation',(#{n}13)"), solid)
        } else {
            let points = outline.map(|point| numbers(&point));
            let solid = format!(
                "#{n}07=IFCEXTRUDEDAREASOLID(#{n}08,#{n}11,#7,{height:?});
#{n}08=IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,#{n}09);
#{n}09=IFCINDEXEDPOLYCURVE(#{n}10,$,$);
#{n}10=IFCCARTESIANPOINTLIST2D(({},{}));
#{n}11=IFCAXIS2PLACEMENT3D(#{n}12,$,$);
#{n}12=IFCCARTESIANPOINT((0.,0.,{z:?}));\n",
                points.join(","),
                points[0]
            );
            (format!("'SweptSolid',(#{n}07)"), solid)
        };
        format!(
            "#{n}05=IFCPRODUCTDEFINITIONSHAPE($,$,(#{n}06));\n#{n}06=IFCSHAPEREPRESENTATION(#3,'Body',{kind});\n{solid}"
        )
    }
}

fn numbers(all: &[f64]) -> String {
    let texts: Vec<String> = all.iter().map(|it| format!("{it:?}")).collect();
    format!("({})", texts.join(","))
}
