"""List the words that people put in headers, by the concept that each stands for.

The languages are English, French, Spanish, Portuguese, Italian, German, Norwegian and Indonesian, with a few
words of Swedish. Words are in lower case and without accents. One word may stand for several concepts.
"""

from engine.logbook.units import UNITS


def _join_unit_words(*units: str, more: str = "") -> str:
    """Join the words for some units, and any `more`, into one entry of the vocabulary."""
    return " ".join([*(UNITS[unit].words for unit in units), *more.split()])


WORDS_BY_CONCEPT = {
    # What was caught.
    "catch": "catch catches caught capture captures captured capt captura capturas capturado capturados capturada "
    "cattura catture catturato fang fange fangst tangkapan prise prises landing landings landed desembarque "
    "desembarques desembarcado desembarcada debarquement debarquements debarque debarquee sbarcato sbarchi pescato "
    "anlandung anlandungen didaratkan produksi production produccion producao harvest harvested kept retained retenue "
    "retenida retida yield rundvekt",
    "retained": "retained retenue retenida retida landed kept harvest harvested",
    "discard": "discard discards discarded released release rejet rejets rejetee descarte descartes descartada "
    "rejeicao scarto scarti ruckwurf utkast dibuang bycatch dead undersized sublegal",
    "weight": "weight weights wt wts wgt wght weigth poids pds peso pesos vekt vikt gewicht berat bobot biomass "
    "biomasa biomassa biomasse mass massa greenweight",
    "kilograms": _join_unit_words("kg", "t", "lb", "g"),
    "amount": "quantity qty amount cantidad quantidade quantite qte quantita menge mengde kvantum volume volumen hasil",
    "tally": "n count counts cnt nb nbr nbre nombre anzahl antall antal jumlah jml numbers abundance abund abundancia "
    "individuals individuos individus ekor pieces pcs stk stuck freq frequency effectif effectifs",
    "number": "no nr nro num number numero nummer nomor nomer",
    "total": "total totals tot totale totales totalt gesamt sum all",
    "fish": "fish fishes poisson poissons pez peces pescado peixe peixes pesce pesci fisch fische fisk ikan",
    "cpue": "cpue cpua lpue npue bpue wpue pue cue rendement rendimiento rendimento density densidad densidade densite "
    "densita dichte tetthet kepadatan laju einheitsfang",
    "per": "per par por pro rate rates ratio taux tasa",
    "share": "percent percentage pct perc prop proportion share fraction porcentaje pourcentage persen presence "
    "present",
    "money": "price prices value values revenue cost costs dollar dollars dol usd eur euro euros valeur prix valor "
    "precio preco prezzo valore preis wert erlos pris verdi harga nilai rp income profit sales",
    "species": "species spp sp spec spcs taxon taxa espece especes especie especies specie spesies fangstart fiskeslag "
    "fischart aphia aphiaid esp organism organisms",
    "genus": "genus genre genero genere gattung",
    "scientific": "scientific sci latin common com comun comum cientifico scientifique vulgar ilmiah fao asfis",
    "target": "target targeted targets targ cible objetivo alvo bersaglio zielart sasaran sought directed ciblee "
    "cibles",
    # One fish, or one lot of them.
    "length": "length lengths len lngt lgth longueur talla comprimento lunghezza lange laenge lengde panjang largo tl "
    "fl",
    "size": "size sizes taille tamano tamanho taglia grosse groesse storrelse ukuran width largeur ancho lebar",
    "trait": "sex sexe sexo sesso geschlecht kjonn kelamin age edad idade eta alter umur maturity stage fate condition "
    "disposition presentation destination",
    "lot": "grade grades calibre specimen tag individual indiv ind box crate caisse caja cassa keranjang sortierung "
    "sortering klasse pezzatura calibro",
    "part": "male males female females juvenile juveniles adult adults small medium large pequeno mediano grande petit "
    "moyen gros piccolo piccoli grandi klein gross kecil sedang besar",
    "form": "live round whole gutted dressed processed estimated estimate vif vivo entero eviscerado",
    "sample": "sample samples sampled subsample sub measured meas echantillon muestra amostra campione probe sampel",
    "factor": "factor raising expansion multiplier facteur fator fattore faktor",
    "organ": "gonad gonads liver stomach otolith roe",
    "remark": "comment comments remark remarks note notes observations observaciones bemerkung catatan keterangan",
    # The effort.
    "effort": "effort efforts eff effrt esfuerzo esforco sforzo aufwand innsats anstrangning upaya",
    "duration": "duration dur duree duracion duracao durata dauer varighet durasi lama soak soaked soaking immersion "
    "tauetid",
    "hours": _join_unit_words("hours").replace("hour ", ""),
    "minutes": _join_unit_words("minutes"),
    "seconds": "sec secs seconds segundos secondi sekunden detik",
    "days": "days jours dias dager giorni tage nights das seadays",
    "fishing": "fishing fished peche pesca pescados fiske melaut penangkapan tow towed towing trawl trawled trawling "
    "arrastre arrasto traino schlepp search searched searching busqueda sea mer mar mare see absent absence",
    "hooks": _join_unit_words("hooks", "100 hooks", more="hook hks skates skate anzuelo hamecon anzol pancing"),
    "traps": "traps trap pots pot potlifts lifts pulls creels casiers nasses nasas trampas covos armadilhas nasse "
    "reusen teiner bubu",
    "nets": "nets net gillnets filets filet redes rede red reti rete netze netz garn jaring panels panos",
    "lines": "lines line rods rod poles lignes lineas linhas lenze ruten",
    "people": "anglers fishers fishermen divers people persons party pecheurs pescadores pescatori buzos nelayan "
    "fiskere",
    "crew": "crew men equipage tripulantes tripulacion tripulacao equipaggio besatzung mannskap abk",
    "operations": "hauls sets tows shots drags dives casts operations traits coups calees lances lancos cale hols "
    "interviews",
    "trips": "trips voyages sorties marees mareas viajes salidas viagens viaggi uscite reisen turer descargas",
    "vessels": "vessels boats ships canoes navires bateaux pirogues barcos buques embarcaciones embarcacoes barche",
    "swept": "swept barrida varrida balayee spazzata",
    "square": "km2 m2 nm2 ha hectares sqkm superficie",
    "distance": "distance dist distancia distanza distanz strecke distanse avstand jarak",
    "effective": "effective efectivo standardized",
    "aside": "between hbf lost bait baited steaming travel transit ice fuel",
    "unit": "unit units uom measure unite unites unidad unidades unidade unita einheit enhet satuan",
    # When.
    "date": "date dates datetime dt fecha data dato datum tanggal tgl timestamp",
    "year": "year yr yy yyyy annee ano anho anio artal anno jahr aar fangstar tahun thn",
    "season": "season saison temporada safra stagione sesong musim",
    "month": "month mon mth mois mes mese monat manad maned maaned mnd bulan bln",
    "day": "day jour dia giorno dag hari",
    "week": "week weekday semaine semana settimana woche uke vecka minggu quarter qtr trimestre julian",
    "time": "time temps tiempo tempo zeit uhrzeit tid tidspunkt klokkeslett waktu",
    "hour": "hour hh heure hora ora stunde",
    "light": "night light daylight moon lunar sunrise sunset",
    "start": "start begin beginning beg debut inicio inicial ini inizio iniziale anfang beginn mulai awal shot shoot "
    "shooting filage depart departure sail sailed salida zarpe saida partenza abfahrt berangkat deploy deployed",
    "end": "end stop stopp slutt fin final fim fine finale ende finish akhir selesai virage hauling return returned "
    "arrival retour llegada arribo chegada arrivo ankunft kembali retrieved retrieval checked",
    "clerical": "entered entry created modified updated calculation edited built birth previous prev cumulative quota "
    "limit",
    # By whom.
    "vessel": "vessel ves vsl vess boat ship canoe navire bateau pirogue buque barco bote lancha nave embarcacion "
    "embarcacao embarc navio barca imbarcazione peschereccio natante battello schiff boot fahrzeug kutter fartoy kapal "
    "perahu",
    "registration": "callsign ircs imo mmsi cfr cfv matricula immatriculation immat matricola kennzeichen "
    "radiokallesignal registration",
    "licence": "licence license lic permit permis permiso licencia licenca licenza lizenz",
    "person": "person fisher fisherman skipper captain master angler diver pecheur pescador pescatore patron capitan "
    "mestre fischer fisker nakhoda kapten",
    "fleet": "fleet flotte flottille flota frota flotta flate armada",
    "flag": "flag pavillon bandera bandeira bandiera flagge bendera nationalite nationality nation country pays pais "
    "paese negara",
    "gear": "gear engin arte aparejo aparelho petrecho attrezzo gerat fanggerat fanggeraet redskap alat",
    "method": "method metier metodo methode",
    "rigging": "mesh maille malla malha maglia maskevidde door doors rope warp wing sweep bridle height hauteur alto "
    "altura tinggi opening spacing",
    "power": "power hp kw puissance potencia potenza leistung motorkraft engine motor daya",
    "tonnage": "tonnage gt grt tjb trb speed",
    "trip": "trip voyage maree marea sortie viaje viagem viaggio uscita bordata reise fangreise fahrt tur perjalanan",
    "cruise": "cruise campagne crucero campagna tokt",
    "operation": "haul hal set tow shot drag dive cast operation event trait coup calee lance lanco cala hol hiv "
    "interview string setting largada pose",
    # Where.
    "area": "area areas zone zona omrade sone region regiao regione division div subarea subdivision stratum strata "
    "estrato strate sector secteur ground caladero pesqueiro gsa wpp gebiet bereich daerah wilayah",
    "site": "site station stations stn location locality place lake river reef bank lieu sitio lugar localidad local "
    "estacion estacao stazione localita ort standort stasjon lokasjon lokasi stasiun province provincia provinsi "
    "municipio municipality kabupaten district",
    "port": "port harbour harbor homeport home village puerto porto caleta hafen havn pelabuhan desa",
    "rectangle": "rectangle rect statrec cwp rectangulo retangulo rettangolo rechteck",
    "latitude": "latitude lat latitud latitudine breite breitengrad breddegrad bredde lintang lati",
    "longitude": "longitude lon long lng longitud longitudine langengrad laengengrad lengdegrad bujur longi",
    "degrees": "deg degrees dd dec decimal",
    "hemisphere": "hem hemisphere dir ns ew quadrant quad",
    "depth": "depth dep profondeur prof profundidad profundidade profondita tiefe dybde havdybde dyp kedalaman",
    "bottom": "bottom bot water fond fondo",
    "environment": "temp temperature temperatura sst salinity sal oxygen wind current swell wave tide weather cloud "
    "secchi thermocline chlorophyll ph pressure",
    # Words about the column itself.
    "identifier": "id ids code codes cod cd key ref uid uuid codigo codice kode ident identifier index row record seq "
    "sequence serial",
    "name": "name names nom nombre nome navn namn nama",
    "type": "type types class category cat kind group tipo tipe typ classe clase categoria categorie jenis kategori",
    "mean": "mean avg average mid median moyen moyenne medio media promedio mittel rata",
    "extreme": "max maximum minimum sd se var variance",
    "transformed": "ln log10 sqrt scaled centred centered std",
    "valid": "valid validity invalid usable",
    # Words that say nothing, and words that only look as if they were made of others.
    "": "of the in at for and de du des del da do di la le der av m cm mm km nm fm ft longline catchment catchability "
    "weighted county combination determination inches observed recorded ke fork carapace mantle",
}

# Short words that may be glued to another, as in `tripid` and `nhooks`. Too many words end in n for it to be a suffix.
GLUED_SUFFIXES = ("no", "nb", "nr", "id", "wt", "kg", "dd", "hr", "yr", "kw", "hh", "mm")
GLUED_PREFIXES = ("n", *GLUED_SUFFIXES)

# Common names that are often all that heads a column of catches.
TAXA = (
    "cod haddock hake pollock pollack saithe whiting ling plaice sole halibut turbot flounder herring sardine anchovy "
    "mackerel tuna albacore skipjack yellowfin bigeye bluefin marlin shark ray salmon trout coho chinook perch pike "
    "zander walleye bass carp tilapia eel snapper grouper bream mullet shrimp prawn lobster crab scallop squid octopus "
    "morue merlu thon crevette poulpe homard bacalao merluza atun camaron langosta pulpo calamar bacalhau atum camarao "
    "lagosta polvo merluzzo nasello tonno gambero polpo dorsch kabeljau hering scholle lachs torsk hyse sild tongkol "
    "cakalang kakap kerapu udang rajungan"
)
