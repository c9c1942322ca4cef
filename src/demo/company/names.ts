interface Name {
  readonly native: string;
  readonly ascii: string;
}

export interface Culture {
  readonly language: string;
  readonly city: string;
  readonly given: readonly Name[];
  readonly family: readonly Name[];
  /** What stands between the names where the family name comes first. */
  readonly familyFirst?: string;
}

/** Each name is `native=ascii`, or one word whose accents can simply be dropped. */
function names(list: string): Name[] {
  return list.split(' ').map((item) => {
    const [native = item, ascii = native.normalize('NFD')] = item.split('=');
    return { native, ascii: ascii.toLowerCase().replace(/[^a-z]/g, '') };
  });
}

export const NAMES_PER_LIST = 7;

export const CULTURES: readonly Culture[] = [
  {
    language: 'en',
    city: 'Dublin',
    given: names('Olivia Liam Siobhán Noah Maeve Ethan Ruby'),
    family: names("O'Brien Walker Smith-Jones Murphy Clarke Bennett Hughes"),
  },
  {
    language: 'fr',
    city: 'Montréal',
    given: names('Zoé François Amélie Benoît Inès Jean-Luc Chloé'),
    family: names('Roy Lefèvre Côté Dubois Gagné Moreau Bélanger'),
  },
  {
    language: 'ja',
    city: '東京',
    given: names('陽菜=hina 蓮=ren さくら=sakura 大翔=hiroto 葵=aoi 健太=kenta 美咲=misaki'),
    family: names('佐藤=sato 鈴木=suzuki 高橋=takahashi 田中=tanaka 伊藤=ito 渡辺=watanabe 山本=yamamoto'),
    familyFirst: ' ',
  },
  {
    language: 'de',
    city: 'München',
    given: names('Jürgen=juergen Lena Björn=bjoern Greta Matthias Käthe=kaethe Felix'),
    family: names('Müller=mueller Weiß=weiss Schäfer=schaefer Becker Köhler=koehler Vogel Krüger=krueger'),
  },
  {
    language: 'hi',
    city: 'मुंबई',
    given: names('प्रिया=priya अर्जुन=arjun अनन्या=ananya रोहन=rohan दीपा=deepa विक्रम=vikram मीरा=meera'),
    family: names('शर्मा=sharma पटेल=patel गुप्ता=gupta सिंह=singh जोशी=joshi मेहता=mehta वर्मा=verma'),
  },
  {
    language: 'es',
    city: 'Bogotá',
    given: names('José Lucía Andrés Sofía Iñigo Camila Raúl'),
    family: names('García Muñoz Pérez Ibáñez Torres Ramírez Vargas'),
  },
  {
    language: 'ar',
    city: 'القاهرة',
    given: names('ليلى=layla عمر=omar فاطمة=fatima يوسف=youssef نور=nour كريم=karim سلمى=salma'),
    family: names('حداد=haddad منصور=mansour خليل=khalil ناصر=nasser صالح=saleh حسن=hassan عزيز=aziz'),
  },
  {
    language: 'yo',
    city: 'Lagos',
    given: names('Adébáyọ̀ Fúnmi Tèmi Ṣadé Kẹ́hìndé Ayọ̀ Dàmọ́lá'),
    family: names('Adéyẹmí Balógun Ọládipọ̀ Akínọlá Ògúnlẹ́yẹ Afọlábí Àjàyí'),
  },
  {
    language: 'zh',
    city: '上海',
    given: names('伟=wei 芳=fang 子涵=zihan 静=jing 浩然=haoran 欣怡=xinyi 磊=lei'),
    family: names('王=wang 李=li 张=zhang 刘=liu 陈=chen 杨=yang 黄=huang'),
    familyFirst: '',
  },
  {
    language: 'uk',
    city: 'Київ',
    given: names('Олена=olena Тарас=taras Ірина=iryna Андрій=andrii Оксана=oksana Богдан=bohdan Юлія=yuliia'),
    family: names(
      'Шевченко=shevchenko Коваль=koval Бондар=bondar Мельник=melnyk Ткачук=tkachuk Мороз=moroz Лисенко=lysenko',
    ),
  },
  {
    language: 'ko',
    city: '서울',
    given: names('민준=minjun 서연=seoyeon 지호=jiho 하은=haeun 도윤=doyun 수아=sua 현우=hyunwoo'),
    family: names('김=kim 이=lee 박=park 최=choi 정=jung 강=kang 윤=yoon'),
    familyFirst: '',
  },
  {
    language: 'tr',
    city: 'İstanbul',
    given: names('Ayşe Çağrı=cagri İpek Emre Gökçe Barış=baris Elif'),
    family: names('Yılmaz=yilmaz Şahin Öztürk Demir Çelik Doğan Kaya'),
  },
  {
    language: 'he',
    city: 'חיפה',
    given: names('נועה=noa איתי=itai תמר=tamar דוד=david מאיה=maya יונתן=yonatan שירה=shira'),
    family: names('כהן=cohen לוי=levi מזרחי=mizrahi פרץ=peretz ביטון=biton כץ=katz אזולאי=azoulay'),
  },
];
